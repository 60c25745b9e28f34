// What the work costs with no library at all.
import { AsyncLocalStorage } from 'node:async_hooks';
import { hash, randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import {
  Controller,
  Get,
  Injectable,
  Param,
  UnauthorizedException,
  UseGuards,
  type CanActivate,
  type ExecutionContext,
  type INestApplication,
} from '@nestjs/common';
import type { FastifyInstance } from 'fastify';
import { BARE } from './bare.js';
import { READABLE_IDS, type SetUp } from './set-ups.js';

type Request = Pick<IncomingMessage, 'headers'>;

const COOKIE = 'JSESSIONID=';
const READABLE = new Map([['bob', new Set(READABLE_IDS)]]);
const storage = new AsyncLocalStorage<{ user: string | undefined }>();
const sessions = new Map<string, string>();

const handleOf = (id: string): string => hash('sha256', id, 'base64url');

function bindUser(app: INestApplication, userOf: (request: Request) => string | undefined): void {
  const bind = (request: Request, _response: object, next: () => void): void =>
    storage.run({ user: userOf(request) }, next);
  const adapter = app.getHttpAdapter();
  if (adapter.getType() === 'express') app.use(bind);
  else (adapter.getInstance() as FastifyInstance).addHook('onRequest', bind);
}

class ReaderGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const { user } = storage.getStore()!;
    if (user === undefined) throw new UnauthorizedException();
    return READABLE.get(user)!.has(context.getArgByIndex<{ params: { id: string } }>(0).params.id);
  }
}

@Injectable()
class FloorService {
  read(id: string): object {
    return { id, reader: storage.getStore()!.user };
  }
}

@Controller()
class FloorController {
  constructor(private readonly docs: FloorService) {}

  @Get('docs/:id')
  @UseGuards(ReaderGuard)
  read(@Param('id') id: string): object {
    return this.docs.read(id);
  }

  @Get('login')
  login(): object {
    const id = randomBytes(24).toString('base64url');
    sessions.set(handleOf(id), 'bob');
    return { cookie: COOKIE + id };
  }
}

/** An empty `AsyncLocalStorage.run`, which any injected caller needs. */
export const CONTEXT_FLOOR: SetUp = { ...BARE, prepare: (app) => bindUser(app, () => undefined) };

/** That, a hashed id in a `Map`, and a guard with one `Set`. No timeout, realm or wildcard. */
export const SESSION_FLOOR: SetUp = {
  controllers: [FloorController],
  providers: [FloorService],
  prepare: (app) =>
    bindUser(
      app,
      ({ headers: { cookie } }) => cookie && sessions.get(handleOf(cookie.slice(COOKIE.length))),
    ),
};
