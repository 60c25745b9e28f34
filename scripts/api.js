// Compares the built package's public API with the listings in api/. With --write, updates them.
import { resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const ENTRIES = { 'nestjs-shiro': 'index', testing: 'testing/index' };
const write = process.argv.includes('--write');

for (const [name, entry] of Object.entries(ENTRIES)) {
  const declarations = resolve(`dist/esm/${entry}.d.ts`);
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: resolve(),
      mainEntryPointFilePath: declarations,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            module: 'nodenext',
            target: 'es2023',
            strict: true,
            skipLibCheck: true,
            types: ['node'],
          },
          files: [declarations],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve('api'),
        reportTempFolder: resolve('temp/api'),
        // The types that exports refer to are part of the promise too.
        includeForgottenExports: name !== 'testing',
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: { logLevel: 'none' } },
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, { localBuild: write, printApiReportDiff: !write });
  if (!succeeded) {
    console.error(
      `The API of ${name} differs from its listing. If that is meant, run: npm run api`,
    );
    process.exitCode = 1;
  }
}
