import { createSecretKey } from 'node:crypto';
import fastifyCookie from '@fastify/cookie';
import fastifySession from '@fastify/session';
import {
  Controller,
  Get,
  Injectable,
  Param,
  Req,
  UnauthorizedException,
  UseGuards,
  type CanActivate,
  type ExecutionContext,
} from '@nestjs/common';
import { RedisStore } from 'connect-redis';
import session from 'express-session';
import type { FastifyInstance } from 'fastify';
import passport from 'passport';
import passportJwt from 'passport-jwt';
import { createClient } from 'redis';
import { bearerHeaders, READABLE_IDS, SECRET, TOKEN_CLAIMS, type SetUp } from './set-ups.js';

interface PeerRequest {
  user?: string;
  session?: { user?: string };
  params: { id: string };
  logIn?(user: string, done: (error?: Error) => void): void;
}

const READABLE = new Map([['bob', new Set(READABLE_IDS)]]);
const COOKIE = { maxAge: 30 * 60_000, secure: false };

const userOf = (request: PeerRequest): string | undefined => request.user ?? request.session?.user;

/** The least that an application could write to make the same decision. */
class ReaderGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest<PeerRequest>();
    const user = userOf(request);
    if (user === undefined) throw new UnauthorizedException();
    return READABLE.get(user)?.has(request.params.id) === true;
  }
}

@Injectable()
class PeerService {
  read(id: string, reader: string | undefined): object {
    return { id, reader };
  }
}

@Controller()
class PeerController {
  constructor(private readonly docs: PeerService) {}

  @Get('docs/:id')
  @UseGuards(ReaderGuard)
  read(@Param('id') id: string, @Req() request: PeerRequest): object {
    return this.docs.read(id, userOf(request));
  }

  @Get('login')
  async login(@Req() request: PeerRequest): Promise<object> {
    if (request.session === undefined) return bearerHeaders({ roles: ['reader'] });
    if (request.logIn === undefined) request.session.user = 'bob';
    else await new Promise((done) => request.logIn!('bob', done));
    return {};
  }
}

const PEER = { controllers: [PeerController], providers: [PeerService] };

async function redisStore(url: string): Promise<RedisStore> {
  return new RedisStore({ client: await createClient({ url }).connect() });
}

export function passportSession(redisUrl?: string): SetUp {
  return {
    ...PEER,
    async prepare(app) {
      passport.serializeUser((user, done) => done(null, user));
      passport.deserializeUser((user: string, done) => done(null, user));
      const store = redisUrl === undefined ? undefined : await redisStore(redisUrl);
      app.use(
        session({ secret: SECRET, resave: false, saveUninitialized: false, cookie: COOKIE, store }),
      );
      app.use(passport.session());
    },
  };
}

export function passportToken(): SetUp {
  const options = {
    jwtFromRequest: passportJwt.ExtractJwt.fromAuthHeaderAsBearerToken(),
    // With a string, jsonwebtoken would parse the key again for every request.
    secretOrKey: createSecretKey(Buffer.from(SECRET)) as unknown as Buffer,
    issuer: TOKEN_CLAIMS.iss,
    audience: TOKEN_CLAIMS.aud,
    algorithms: ['HS256' as const],
  };
  return {
    ...PEER,
    prepare(app) {
      passport.use(
        new passportJwt.Strategy(options, ({ sub }: { sub: string }, done) => done(null, sub)),
      );
      app.use('/docs', passport.authenticate('jwt', { session: false }));
    },
  };
}

/** `rolling` gives it an idle timeout, as ours has. Without, it only reads, and activity prolongs nothing. */
export function fastifyRedisSession(redisUrl: string, rolling: boolean): SetUp {
  return {
    ...PEER,
    async prepare(app) {
      const store = await redisStore(redisUrl);
      const options = {
        secret: SECRET,
        saveUninitialized: false,
        rolling,
        cookie: COOKIE,
        store,
      };
      const fastify = app.getHttpAdapter().getInstance() as FastifyInstance;
      await fastify.register(fastifyCookie).register(fastifySession, options);
    },
  };
}
