// Installs the package into fresh applications outside the checkout, and uses it there.
// The git URL installs the last commit, not the working tree.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const work = mkdtempSync(join(tmpdir(), 'nestjs-shiro-package-'));
const { devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, stdio: 'inherit' });
const nest = (version, names) => names.split(' ').map((name) => `@nestjs/${name}@${version}`);
const asHere = (names) => names.split(' ').map((name) => `${name}@${devDependencies[name]}`);
const install = (app, packages) => run(app, 'npm', 'install', '--loglevel=error', ...packages);

function serveGuardedRoute(name, major, source) {
  console.log(`Nest ${major}, from the ${name}`);
  const app = join(work, `nest${major}-${name}`);
  cpSync('test/package', app, { recursive: true });
  const compilerOptions = {
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    isolatedModules: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  };
  const type = major === 12 ? 'module' : 'commonjs';
  writeFileSync(join(app, 'package.json'), JSON.stringify({ private: true, type }));
  writeFileSync(
    join(app, 'tsconfig.json'),
    JSON.stringify({ compilerOptions, files: ['main.ts'] }),
  );
  install(app, [
    source,
    ...nest(major, 'common core platform-express platform-fastify'),
    ...asHere('reflect-metadata rxjs @types/node'),
    major === 12 ? 'typescript@~6.0' : 'typescript@5',
  ]);
  run(app, 'npx', 'tsc');
  run(app, process.execPath, 'main.js');
  run(app, 'npx', 'nestjs-shiro', 'explain', 'shiro.ini', 'bob', 'doc:edit:a7');
  return app;
}

/** Our suites for Nest and its transports, under the jest that `nest new` sets up on Nest 11. */
function runSuitesOnNest11(app) {
  // Later releases are ESM only, which that jest cannot load.
  run(app, 'npm', 'pkg', 'set', 'overrides.content-disposition=^1.0.0');
  install(app, [
    ...nest(11, 'testing websockets platform-socket.io platform-ws microservices passport swagger'),
    ...nest(13, 'graphql apollo mercurius'),
    ...nest(6, 'schedule'),
    ...asHere(
      '@apollo/server @as-integrations/express5 @as-integrations/fastify mercurius graphql',
    ),
    ...asHere('graphql-ws ws socket.io-client fast-check @fastify/static jest @jest/globals'),
    'ts-jest@29',
  ]);
  rmSync(join(app, 'shiro.ini'));
  for (const folder of ['support', 'config', 'nest', 'transports', 'web', 'fixtures']) {
    cpSync(`test/${folder}`, join(app, 'test', folder), { recursive: true });
  }
  const config = {
    testRegex: 'test/(nest|transports|web)/.*\\.spec\\.ts$',
    // These need an ESM-only package, Nest 12's testing module, or files of the checkout.
    testPathIgnorePatterns: ['passport', 'instrumented', 'adapters', 'real-ini', 'route-rules'],
    transform: { '^.+\\.ts$': ['ts-jest', { tsconfig: 'tsconfig.jest.json' }] },
    moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1.ts'] },
    testTimeout: 60_000,
  };
  const compilerOptions = {
    module: 'commonjs',
    moduleResolution: 'node10',
    esModuleInterop: true,
    // Fields become assignments, as they do under Nest's SWC builder.
    useDefineForClassFields: false,
  };
  writeFileSync(join(app, 'jest.config.json'), JSON.stringify(config));
  writeFileSync(
    join(app, 'tsconfig.jest.json'),
    JSON.stringify({ extends: './tsconfig.json', compilerOptions }),
  );
  execFileSync('npx', ['jest'], {
    cwd: app,
    stdio: 'inherit',
    env: { ...process.env, NEST_MAJOR: '11' },
  });
}

try {
  const packed = execFileSync('npm', ['pack', '--silent', '--pack-destination', work], {
    encoding: 'utf8',
  });
  const tarball = join(work, packed.trim().split('\n').at(-1));
  const repository = `git+${pathToFileURL(process.cwd()).href}`;
  runSuitesOnNest11(serveGuardedRoute('tarball', 11, tarball));
  serveGuardedRoute('tarball', 12, tarball);
  serveGuardedRoute('repository', 12, repository);
  serveGuardedRoute('repository', 11, repository);
} finally {
  if (!process.env.KEEP_PACKAGE_TEST) rmSync(work, { recursive: true, force: true });
}
