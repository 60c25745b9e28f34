import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, expect } from '@jest/globals';
import {
  ConfigurationException,
  createSecurityManager,
  Ini,
  UsernamePasswordToken,
  type SecurityManager,
  type SecurityOptions,
} from 'nestjs-shiro';
import { recordingLogger } from '../support/log.js';

const cleanUps: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

/** A manager from INI text, closed after the test. */
export async function start(text: string, options: SecurityOptions = {}) {
  const logger = recordingLogger();
  const manager = await createSecurityManager({ ini: Ini.parse(text), logger, ...options });
  cleanUps.push(() => manager.close());
  return { manager, warnings: logger.warnings, errors: logger.errors };
}

/** The exception that stops start-up. */
export async function refusal(text: string, options: any = {}): Promise<ConfigurationException> {
  const error = await start(text, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ConfigurationException);
  return error;
}

export async function login(manager: SecurityManager, username: string, password: string) {
  const subject = await manager.createSubject();
  await subject.login(new UsernamePasswordToken(username, password));
  return subject;
}

/** A file that is removed after the test. */
export function tempFile(content: string | Uint8Array, name = 'shiro.ini'): string {
  const folder = mkdtempSync(join(tmpdir(), 'shiro-'));
  cleanUps.push(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

export function setEnv(name: string, value: string) {
  process.env[name] = value;
  cleanUps.push(() => delete process.env[name]);
}
