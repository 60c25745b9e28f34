import { afterAll, afterEach, beforeAll } from '@jest/globals';
import { describeIf } from '../shared.js';
import type { ServerProcess } from './server-process.js';

/** A kind of server, and the Debian package that has it. */
export interface ServerKind<S> {
  readonly installed: boolean;
  readonly debianPackage: string;
  launch(): Promise<S>;
}

/** A suite with a server of its own, which is running at the start of each test. */
export function describeWith<S extends { process: ServerProcess }>(
  kind: ServerKind<S>,
  name: string,
  suite: (server: () => S) => void,
) {
  const advice = `its server is not installed. Run: apt-get install ${kind.debianPackage}`;
  describeIf(kind.installed, advice, name, () => {
    let server: S;
    beforeAll(async () => void (server = await kind.launch()), 120_000);
    afterEach(() => server?.process.start(), 60_000);
    afterAll(() => server?.process.stop());
    suite(() => server);
  });
}
