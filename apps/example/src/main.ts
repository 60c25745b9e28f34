import { fileURLToPath } from 'node:url';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { AppModule } from './app.module.js';

const app = await NestFactory.create<NestExpressApplication>(AppModule, {
  logger: ['error', 'warn'],
});
app.useStaticAssets(fileURLToPath(new URL('../public', import.meta.url)));
await app.listen(process.env.PORT ?? 3000, '127.0.0.1');

const url = await app.getUrl();
console.log(`
Open ${url} and log in as alice / alice-pw, bob / bob-pw or carol / carol-pw. Or try:

  curl -i ${url}/api/docs  # 401
  curl -i -u carol:carol-pw ${url}/api/docs  # 200
  curl -i -u carol:carol-pw -X PUT -d title=Plans ${url}/api/docs/2  # 403
  curl -i -u bob:bob-pw -X PUT -d title=Plans ${url}/api/docs/2  # 200
  curl -i -u bob:bob-pw -X DELETE ${url}/api/docs/4  # 403
  curl -i -u alice:alice-pw -X DELETE ${url}/api/docs/4  # 204
`);
