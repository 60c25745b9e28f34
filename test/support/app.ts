import 'reflect-metadata';
import type { Agent } from 'node:http';
import { afterEach } from '@jest/globals';
import type { INestApplication, ModuleMetadata } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { HttpClient } from './http-client.js';

export type Platform = 'express' | 'fastify' | 'node';
/** The packaging test runs these suites on Nest 11, which has no node adapter. */
export const PLATFORMS: Platform[] =
  process.env.NEST_MAJOR === '11' ? ['express', 'fastify'] : ['express', 'fastify', 'node'];

export async function adapterFor(platform: Platform, options?: any): Promise<any> {
  if (platform === 'express')
    return new (await import('@nestjs/platform-express')).ExpressAdapter();
  if (platform === 'node') return new (await import('@nestjs/platform-node')).NodeAdapter(options);
  return new (await import('@nestjs/platform-fastify')).FastifyAdapter({
    forceCloseConnections: true,
    ...options,
  });
}

export interface RunningApp {
  app: INestApplication;
  port: number;
  /** A new client, with no cookies. */
  client: (agent?: Agent) => HttpClient;
}

/** Starts an application on a free loopback port. `prepare` stands for the body of `main.ts`. */
export async function startApp(
  platform: Platform,
  { instrument, ...metadata }: ModuleMetadata & { instrument?: object },
  prepare?: (app: any) => unknown,
  adapterOptions?: unknown,
): Promise<RunningApp> {
  const module = await Test.createTestingModule(metadata, { instrument } as any).compile();
  const adapter = await adapterFor(platform, adapterOptions);
  const app = module.createNestApplication(adapter, { logger: false, forceCloseConnections: true });
  try {
    await prepare?.(app);
    await app.listen(0, '127.0.0.1');
  } catch (error) {
    await app.close().catch(() => {});
    throw error;
  }
  const { port } = app.getHttpServer().address();
  return { app, port, client: (agent) => new HttpClient(port, agent) };
}

/** A `startApp` whose applications close after each test. Call it at the top of a suite. */
export function appsClosedAfterEach(): typeof startApp {
  const running: RunningApp[] = [];
  afterEach(async () => {
    for (const { app } of running.splice(0)) await app.close();
  });
  return async (...args) => {
    running.push(await startApp(...args));
    return running.at(-1)!;
  };
}
