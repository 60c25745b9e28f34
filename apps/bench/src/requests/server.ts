import './steady-ticks.js';
import type { AddressInfo, Server } from 'node:net';
import { Module } from '@nestjs/common';
import { NestFactory, type AbstractHttpAdapter } from '@nestjs/core';
import { report } from '../child.js';
import { cpuTime, liveMemory } from '../measure.js';
import { startProfile } from './profiler.js';
import type { SetUp } from './set-ups.js';

const [platform, name, redis] = process.argv.slice(2) as [string, string, string];
const ours = (): Promise<typeof import('./ours.js')> => import('./ours.js');
const peers = (): Promise<typeof import('./peers.js')> => import('./peers.js');

const SET_UPS = {
  bare: async () => (await import('./bare.js')).BARE,
  contextFloor: async () => (await import('./floors.js')).CONTEXT_FLOOR,
  sessionFloor: async () => (await import('./floors.js')).SESSION_FLOOR,
  anonymous: async () => (await ours()).anonymous(),
  publicRoute: async () => (await ours()).publicRoute(),
  memory: async () => (await ours()).withSession(),
  redis: async () => (await ours()).withSession({ redis }),
  jwt: async () => (await ours()).withToken(),
  jwtUncached: async () => (await ours()).withToken({ tokenCacheSize: 0 }),
  rules100: async () => (await ours()).withRules(100),
  rules1000: async () => (await ours()).withRules(1000),
  soak: async () =>
    (await ours()).withSession({
      session: { timeout: 10_000, sweepInterval: 2000 },
      throttle: { window: 10_000 },
    }),
  passportMemory: async () => (await peers()).passportSession(),
  passportRedis: async () => (await peers()).passportSession(redis),
  passportJwt: async () => (await peers()).passportToken(),
  fastifySession: async () => (await peers()).fastifyRedisSession(redis, true),
  fastifySessionFixed: async () => (await peers()).fastifyRedisSession(redis, false),
} satisfies Record<string, () => Promise<SetUp>>;

export type SetUpName = keyof typeof SET_UPS;

const adapter: AbstractHttpAdapter =
  platform === 'fastify'
    ? new (await import('@nestjs/platform-fastify')).FastifyAdapter()
    : new (await import('@nestjs/platform-express')).ExpressAdapter();
const setUp: SetUp = await SET_UPS[name as SetUpName]();

@Module({
  imports: setUp.imports ?? [],
  controllers: setUp.controllers ?? [],
  providers: setUp.providers ?? [],
})
class AppModule {}

const app = await NestFactory.create(AppModule, adapter, { logger: ['error'] });
await setUp.prepare?.(app);
await app.listen(0, '127.0.0.1');

let endProfile: () => Promise<unknown>;
const ANSWERS: Record<string, () => unknown> = {
  cpu: cpuTime,
  memory: liveMemory,
  startProfile: async () => ((endProfile = await startProfile()), true),
  endProfile: () => endProfile(),
};

process.on(
  'message',
  (question: string) => void Promise.resolve(ANSWERS[question]!()).then(report),
);
report(((app.getHttpServer() as Server).address() as AddressInfo).port);
