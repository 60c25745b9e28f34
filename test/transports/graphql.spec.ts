import { EventEmitter, on } from 'node:events';
import { afterEach, describe, expect, it } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Injectable, Post, Scope, UseGuards } from '@nestjs/common';
import {
  Args,
  Context,
  Field,
  GqlExecutionContext,
  GraphQLModule,
  GraphQLSchemaHost,
  Mutation,
  ObjectType,
  Parent,
  Query,
  ResolveField,
  Resolver,
  ResolveReference,
  Subscription,
} from '@nestjs/graphql';
import { MercuriusDriver } from '@nestjs/mercurius';
import { graphql } from 'graphql';
import { createClient } from 'graphql-ws';
import {
  CurrentPrincipal,
  Public,
  RequiresPermissions,
  RequiresRoles,
  SecurityManager,
  SessionManager,
  Subject,
  UsernamePasswordToken,
  type SecurityModuleOptions,
} from 'nestjs-shiro';
import { WebSocket } from 'ws';
import { appsClosedAfterEach, type Platform } from '../support/app.js';
import type { HttpClient } from '../support/http-client.js';
import { eventually } from '../support/wait.js';
import {
  cookieOf,
  denialsOf,
  loggedIn,
  LoginController,
  PASSWORD,
  PeopleRealm,
  securityModule,
  Witness,
} from './application.js';

const startApp = appsClosedAfterEach();
const cleanups: (() => unknown)[] = [];
let notes: unknown[] = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0)) await cleanup();
  notes = [];
});

const NOTING_PIPE = { transform: (value: unknown) => (notes.push('pipe'), value) };
const TEXT = { nullable: true };

@Injectable()
class Changes extends EventEmitter {
  async listenedToBy(count: number) {
    await eventually(() => expect(this.listenerCount('change')).toBe(count));
  }

  /** Not a generator, which could not be stopped while it waits. */
  stream() {
    const events: any = on(this, 'change');
    return {
      next: () => events.next().then(({ value, done }: any) => ({ value: value?.[0], done })),
      return: () => events.return(),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }
}

@ObjectType()
class Doc {
  @Field(() => String)
  id!: string;
}

@Resolver(() => Doc)
class DocsResolver {
  constructor(
    private readonly witness: Witness,
    private readonly subject: Subject,
    private readonly changes: Changes,
  ) {}

  @Query(() => String, TEXT)
  async whoami(@CurrentPrincipal() principal: unknown) {
    return `${principal as string} ${await this.witness.name()}`;
  }

  @Public()
  @Query(() => [Doc])
  docs() {
    return [{ id: '7' }];
  }

  @RequiresPermissions('doc:read:{id}')
  @Query(() => Doc, { name: 'doc', nullable: true })
  find(@Args('id', { type: () => String }, NOTING_PIPE) id: string) {
    return { id };
  }

  @Query(() => String, TEXT)
  indirect() {
    return this.witness.secret();
  }

  @Public()
  @Mutation(() => String, TEXT)
  async login(@Args('username', { type: () => String }) username: string) {
    await this.subject.login(new UsernamePasswordToken(username, PASSWORD));
    return this.subject.getPrincipal();
  }

  @Mutation(() => String)
  timer() {
    this.witness.startTimer();
    return 'started';
  }

  @ResolveField(() => String, TEXT)
  @RequiresRoles('admin')
  notes() {
    return 'for admins';
  }

  @RequiresPermissions('doc:read:{id}')
  @ResolveField(() => String, TEXT)
  related(@Args('id', { type: () => String }, NOTING_PIPE) id: string) {
    return id;
  }

  @ResolveField(() => String, TEXT)
  reader() {
    return this.witness.name();
  }

  @RequiresPermissions('doc:read:{id}')
  @Subscription(() => Doc, { resolve: (doc: Doc) => doc })
  changed(@Args('id', { type: () => String }) _id: string) {
    this.witness.startTimer();
    return this.changes.stream();
  }

  @Subscription(() => Doc, {
    resolve: (doc: Doc) => doc,
    filter(this: DocsResolver, { id }: Doc) {
      return this.subject.isPermitted(`doc:read:${id}`);
    },
  })
  readable() {
    return this.changes.stream();
  }
}

@RequiresRoles('admin')
@Injectable({ scope: Scope.REQUEST })
@Resolver()
class PerRequestResolver {
  constructor(private readonly witness: Witness) {}

  @Query(() => String, TEXT)
  scoped() {
    return this.witness.name();
  }
}

@Controller()
class PublishController {
  constructor(private readonly changes: Changes) {}

  @Post('publish')
  async publish() {
    for (const id of ['8', '7']) this.changes.emit('change', { id });
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

/** The data, with the code of each error in the place of its field. */
function flatten({ data, errors = [] }: any) {
  for (const { path = [], extensions } of errors) {
    if (!data) return extensions.code;
    path.slice(0, -1).reduce((it: any, key: string) => it[key], data)[path.at(-1)] =
      extensions.code;
  }
  return data;
}

async function ask(client: HttpClient, query: string, headers?: Record<string, string>) {
  return flatten((await client.post('/graphql', { query }, headers)).body);
}

function socketTo(port: number, headers = {}, connectionParams?: Record<string, unknown>) {
  const closes: unknown[] = [];
  const client = createClient({
    url: `ws://127.0.0.1:${port}/graphql`,
    connectionParams,
    retryAttempts: 0,
    lazyCloseTimeout: 60_000,
    webSocketImpl: class extends WebSocket {
      constructor(url: string, protocol: string) {
        super(url, protocol, { headers });
      }
    },
    on: { closed: ({ code, reason }: any) => closes.push(`${code} ${reason}`) },
  });
  cleanups.push(() => Promise.resolve(client.dispose()).catch(() => {}));
  const listen = (query: string) => {
    const heard: any[] = [];
    const error = (it: any) => heard.push(Array.isArray(it) ? flatten({ errors: it }) : 'closed');
    const next = (result: unknown) => heard.push(flatten(result));
    const stop = client.subscribe({ query }, { next, error, complete() {} });
    const first = () => eventually(() => (expect(heard).not.toEqual([]), heard[0]));
    return { heard, stop, first };
  };
  const closed = () => eventually(() => (expect(closes).not.toEqual([]), closes[0]));
  return { listen, closed };
}

const CHANGES_OF_7 = 'subscription { changed(id: "7") { id } }';

describe.each<[string, Platform]>([
  ['Apollo', 'express'],
  ['Apollo', 'fastify'],
  ['Mercurius', 'fastify'],
])('%s on %s', (server, platform) => {
  const isApollo = server === 'Apollo';
  // Mercurius loads its cache with import(), which jest's CommonJS mode refuses.
  const driver = isApollo
    ? { driver: ApolloDriver, subscriptions: { 'graphql-ws': true }, playground: false }
    : { driver: MercuriusDriver, subscription: { fullWsTransport: true }, cache: false };

  function start(options: SecurityModuleOptions = {}, graphqlOptions: object = {}) {
    return startApp(platform, {
      imports: [
        GraphQLModule.forRoot<any>({ ...driver, autoSchemaFile: true, ...graphqlOptions }),
        securityModule(options),
      ],
      controllers: [LoginController, PublishController],
      providers: [Witness, Changes, DocsResolver, PerRequestResolver],
    });
  }

  function startWithSchema(typeDefs: string, providers: any[], options = {}, more = {}) {
    const imports = [
      GraphQLModule.forRoot<any>({ ...driver, typeDefs, ...more }),
      securityModule(options),
    ];
    return startApp(platform, { imports, providers, controllers: [LoginController] });
  }

  describe('over HTTP', () => {
    it('checks each query with its own arguments, before pipes', async () => {
      const running = await start();
      const denials = denialsOf(running.app);
      const query = '{ a: doc(id: "7") { id } b: doc(id: "8") { id } }';
      expect(await ask(await loggedIn(running, 'bob'), query)).toEqual({
        a: { id: '7' },
        b: 'FORBIDDEN',
      });
      expect(await ask(running.client(), '{ doc(id: "7") { id } }')).toEqual({
        doc: 'UNAUTHENTICATED',
      });
      expect(notes).toEqual(['pipe']);
      expect(denials.map(([route, principal]) => [route, principal])).toEqual([
        ['Query.doc', 'bob'],
        ['Query.doc', null],
      ]);
    });

    it.each([[[]], [['guards']]])('checks field resolvers with the enhancers %j', async (list) => {
      const running = await start({}, { fieldResolverEnhancers: list });
      const query = '{ docs { notes reader a: related(id: "7") b: related(id: "8") } }';
      expect(await ask(await loggedIn(running, 'bob'), query)).toEqual({
        docs: [{ notes: 'FORBIDDEN', reader: 'bob', a: '7', b: 'FORBIDDEN' }],
      });
      expect(notes).toEqual(['pipe']);
      expect((await ask(await loggedIn(running, 'alice'), query)).docs[0].notes).toBe('for admins');
    });

    it('gives each caller to parameters, services and request-scoped resolvers', async () => {
      const running = await start({}, { context: { sharedByAll: true } });
      const [alice, bob] = [await loggedIn(running, 'alice'), await loggedIn(running, 'bob')];
      const query = '{ whoami scoped indirect }';
      expect(await Promise.all([ask(alice, query), ask(bob, query)])).toEqual([
        { whoami: 'alice alice', scoped: 'alice', indirect: 'secret' },
        { whoami: 'bob bob', scoped: 'FORBIDDEN', indirect: 'FORBIDDEN' },
      ]);
    });

    it('sets the cookie for a login in a mutation', async () => {
      const client = (await start()).client();
      expect(await ask(client, 'mutation { login(username: "bob") }')).toEqual({ login: 'bob' });
      expect(await ask(client, '{ whoami }')).toEqual({ whoami: 'bob bob' });
    });

    it('tells nothing of why a login failed, even with stack traces on', async () => {
      const realm = new PeopleRealm();
      const running = await start({ realms: [realm] }, { includeStacktraceInErrorResponses: true });
      const query = 'mutation { login(username: "nobody") }';
      const { body, text } = await running.client().post('/graphql', { query });
      expect(body.errors).toMatchObject([
        { message: 'Authentication failed', extensions: { code: 'UNAUTHENTICATED' } },
      ]);
      expect(text).not.toMatch(/unknown|account|realm/i);
      realm.isDown = true;
      expect(await ask(running.client(), query)).toEqual({ login: 'SECURITY_UNAVAILABLE' });
    });

    it('applies denyByDefault to queries and field resolvers', async () => {
      const running = await start({ denyByDefault: true });
      const query = '{ whoami docs { id reader } }';
      expect(await ask(running.client(), query)).toEqual({
        whoami: 'UNAUTHENTICATED',
        docs: [{ id: '7', reader: 'UNAUTHENTICATED' }],
      });
      expect((await ask(await loggedIn(running, 'bob'), query)).docs[0].reader).toBe('bob');
    });

    it('lends its user to no timer', async () => {
      const running = await start();
      await ask(await loggedIn(running, 'alice'), 'mutation { timer }');
      expect(await running.app.get(Witness).whomTimersSee()).toEqual([null]);
    });

    it("adopts the user that a resolver's own guard has found", async () => {
      const guard = {
        canActivate(context: any) {
          const { req } = GqlExecutionContext.create(context).getContext();
          req.user = req.headers['x-user'];
          return true;
        },
      };
      @Resolver('Report')
      class ReportResolver {
        @UseGuards(guard)
        @RequiresPermissions('doc:read:7')
        @Query('report')
        report() {
          return {};
        }

        @RequiresRoles('admin')
        @ResolveField('total')
        total(@CurrentPrincipal() principal: string) {
          return principal;
        }
      }
      const externalUser = ({ user }: any) => (user ? { principal: user } : undefined);
      const typeDefs = 'type Query { report: Report } type Report { total: String }';
      const client = (await startWithSchema(typeDefs, [ReportResolver], { externalUser })).client();
      const as = (user: string) => ask(client, '{ report { total } }', { 'x-user': user });
      expect(await as('alice')).toEqual({ report: { total: 'alice' } });
      expect(await as('bob')).toEqual({ report: { total: 'FORBIDDEN' } });
      expect(await as('')).toEqual({ report: 'UNAUTHENTICATED' });
    });
  });

  describe('over a socket', () => {
    it('takes the user from the cookie, the header or the connection parameters', async () => {
      const running = await start();
      const sockets = [
        socketTo(running.port, await cookieOf(running, 'alice')),
        socketTo(running.port, { authorization: 'Bearer of-bob' }),
        socketTo(running.port, {}, { authorization: 'Bearer of-alice' }),
        socketTo(running.port, {}, { token: 'of-bob' }),
        socketTo(running.port),
      ];
      const answers = await Promise.all(sockets.map((it) => it.listen('{ whoami }').first()));
      expect(answers.map(({ whoami }) => whoami.split(' ')[1])).toEqual([
        'alice',
        'bob',
        'alice',
        'bob',
        'null',
      ]);
    });

    it('refuses a subscription with an ordinary error', async () => {
      const { port } = await start({ denyByDefault: true });
      const bob = socketTo(port, {}, { token: 'of-bob' });
      expect(await bob.listen('subscription { changed(id: "8") { id } }').first()).toBe(
        'FORBIDDEN',
      );
      for (const query of [CHANGES_OF_7, 'subscription { readable { id } }']) {
        expect(await socketTo(port).listen(query).first()).toBe('UNAUTHENTICATED');
      }
    });

    it('filters and resolves an event as its subscriber, not its publisher', async () => {
      const running = await start();
      const { heard } = socketTo(running.port, await cookieOf(running, 'bob')).listen(
        'subscription { readable { id reader notes } }',
      );
      await running.app.get(Changes).listenedToBy(1);
      await (await loggedIn(running, 'alice')).post('/publish');
      const event = { readable: { id: '7', reader: 'bob', notes: 'FORBIDDEN' } };
      await eventually(() => expect(heard).toEqual([event]));
    });

    it('lends its user to no timer once an operation is over', async () => {
      const { app, port } = await start();
      const alice = socketTo(port, {}, { token: 'of-alice' });
      await alice.listen('mutation { timer }').first();
      const { stop } = alice.listen(CHANGES_OF_7);
      await app.get(Changes).listenedToBy(1);
      stop();
      await app.get(Changes).listenedToBy(0);
      expect(await app.get(Witness).whomTimersSee()).toEqual([null, null]);
    });

    it('refuses a bad token', async () => {
      const socket = socketTo((await start()).port, {}, { token: 'of-nobody' });
      socket.listen(CHANGES_OF_7);
      expect(await socket.closed()).toBe('4403 AUTHENTICATION_FAILED');
    });

    it('refuses cookies from another origin, whatever its parameters claim', async () => {
      const running = await start();
      const headers = { ...(await cookieOf(running, 'bob')), origin: 'https://elsewhere.example' };
      const socket = socketTo(running.port, headers, { 'sec-fetch-site': 'same-origin' });
      expect(await socket.listen(CHANGES_OF_7).first()).toBe('closed');
      expect(running.app.get(Changes).listenerCount('change')).toBe(0);
    });

    it('applies the URL rule to the handshake', async () => {
      const running = await start({ urls: { '/graphql': 'authc, roles[admin]', '/**': 'anon' } });
      const as = async (headers = {}) =>
        socketTo(running.port, headers).listen('{ whoami }').first();
      expect(await as()).toBe('closed');
      expect(await as(await cookieOf(running, 'bob'))).toBe('closed');
      expect(await as(await cookieOf(running, 'alice'))).toEqual({ whoami: 'alice alice' });
    });

    it('notices a revocation by the next operation', async () => {
      const running = await start();
      const alice = socketTo(running.port, await cookieOf(running, 'alice'));
      expect(await alice.listen('{ indirect }').first()).toEqual({ indirect: 'secret' });
      await running.app.get(SessionManager).revokeAll('alice');
      expect(await alice.listen('{ indirect }').first()).toBe('closed');
      expect(await alice.closed()).toBe('4403 UNAUTHENTICATED');
    });

    it('closes a subscription whose session logs out or whose permission goes', async () => {
      const realm = new PeopleRealm();
      const running = await start({ realms: [realm], socketRecheckInterval: 20 });
      const browser = await loggedIn(running, 'alice');
      const alice = socketTo(running.port, { cookie: browser.cookieHeader });
      const bob = socketTo(running.port, {}, { token: 'of-bob' });
      for (const socket of [alice, bob]) socket.listen(CHANGES_OF_7);
      await running.app.get(Changes).listenedToBy(2);
      await browser.post('/logout');
      expect(await alice.closed()).toBe('4403 UNAUTHENTICATED');
      await running.app.get(Changes).listenedToBy(1);
      realm.people.bob = {};
      expect(await bob.closed()).toBe('4403 FORBIDDEN');
      await running.app.get(Changes).listenedToBy(0);
    });

    it("keeps the application's own context and onConnect, whose timers get no user", async () => {
      @Resolver()
      class GreetingResolver {
        @Query('greeting')
        greeting(@Context('word') word: string, @CurrentPrincipal() principal: string) {
          return `${word} ${principal}`;
        }
      }
      const onConnect = () => (app.get(Witness).startTimer(), true);
      const own = { context: () => ({ word: 'hello' }), onConnect };
      const more = isApollo
        ? { subscriptions: { 'graphql-ws': own } }
        : { subscription: { ...own, fullWsTransport: true } };
      const typeDefs = 'type Query { greeting: String }';
      const running = await startWithSchema(typeDefs, [GreetingResolver, Witness], {}, more);
      const { app, port } = running;
      const bob = socketTo(port, await cookieOf(running, 'bob'));
      expect(await bob.listen('{ greeting }').first()).toEqual({ greeting: 'hello bob' });
      expect(await app.get(Witness).whomTimersSee()).toEqual([null]);
    });
  });

  describe('a schema', () => {
    it('runs as the current subject when a job executes it', async () => {
      const { app } = await start();
      const { schema } = app.get(GraphQLSchemaHost);
      const run = async () => flatten(await graphql({ schema, source: '{ indirect }' }));
      const alice = await app.get(SecurityManager).createSubject({ principal: 'alice' });
      expect(await alice.execute(run)).toEqual({ indirect: 'secret' });
      expect(await run()).toEqual({ indirect: 'UNAUTHENTICATED' });
    });

    it("does not run as another application's subject", async () => {
      const [ours, theirs] = [
        await start(),
        await startApp(platform, { imports: [securityModule()] }),
      ];
      const { schema } = ours.app.get(GraphQLSchemaHost);
      const alice = await theirs.app.get(SecurityManager).createSubject({ principal: 'alice' });
      const result = await alice.execute(() => graphql({ schema, source: '{ indirect }' }));
      expect(flatten(result)).toEqual({ indirect: 'UNAUTHENTICATED' });
    });

    it('applies denyByDefault to a field whose resolver overrides that of another provider', async () => {
      @Resolver('Pet')
      class PetResolver {
        @ResolveField('name')
        name() {
          return 'Tom';
        }
      }
      @Resolver('Pet')
      class CatResolver extends PetResolver {
        @Public()
        @Query('pet')
        pet() {
          return {};
        }

        @ResolveField('name')
        override name() {
          return 'Felix';
        }
      }
      const typeDefs = 'type Query { pet: Pet } type Pet { name: String }';
      const running = await startWithSchema(typeDefs, [PetResolver, CatResolver], {
        denyByDefault: true,
      });
      expect(await ask(running.client(), '{ pet { name } }')).toEqual({
        pet: { name: 'UNAUTHENTICATED' },
      });
    });

    it("has a class's decorators on the unmarked methods that Nest serves", async () => {
      @RequiresRoles('admin')
      @Resolver('Query')
      class RootResolver {
        @Query('marked')
        marked() {
          return 'secret';
        }

        unmarked() {
          return 'secret';
        }
      }
      const typeDefs = 'type Query { marked: String unmarked: String }';
      const running = await startWithSchema(typeDefs, [RootResolver]);
      expect(await ask(running.client(), '{ unmarked }')).toEqual({ unmarked: 'UNAUTHENTICATED' });
    });

    it("applies denyByDefault to a field that inherits an interface's resolver", async () => {
      @Resolver('Named')
      class NamedResolver {
        @Public()
        @Query('pet')
        pet() {
          return { kind: 'Cat' };
        }

        @ResolveField('name')
        name() {
          return 'Tom';
        }

        @Public()
        @ResolveField()
        __resolveType(@Parent() { kind }: any) {
          return kind;
        }
      }
      const running = await startWithSchema(
        'type Query { pet: Named } interface Named { name: String } type Cat implements Named { name: String }',
        [NamedResolver],
        { denyByDefault: true },
        { inheritResolversFromInterfaces: true },
      );
      expect(await ask(running.client(), '{ pet { name } }')).toEqual({
        pet: { name: 'UNAUTHENTICATED' },
      });
    });

    it.each([[[]], [['guards']]])(
      'applies denyByDefault to __resolveType, with the enhancers %j',
      async (fieldResolverEnhancers) => {
        @Resolver('Pet')
        class PetResolver {
          @Public()
          @Query('pet')
          pet() {
            return { name: 'Tom' };
          }

          @ResolveField()
          __resolveType() {
            return 'Cat';
          }
        }
        const running = await startWithSchema(
          'type Query { pet: Pet } union Pet = Cat type Cat { name: String }',
          [PetResolver],
          { denyByDefault: true },
          { fieldResolverEnhancers },
        );
        const query = '{ pet { ... on Cat { name } } }';
        expect(await ask(running.client(), query)).toEqual({ pet: 'UNAUTHENTICATED' });
        expect(await ask(await loggedIn(running, 'bob'), query)).toEqual({ pet: { name: 'Tom' } });
      },
    );

    it('applies denyByDefault to a field that transformSchema renames', async () => {
      const transformSchema = (schema: any) => {
        const fields = schema.getType('Doc').getFields();
        fields.viewer = { ...fields.reader, name: 'viewer' };
        delete fields.reader;
        return schema;
      };
      const running = await start({ denyByDefault: true }, { transformSchema });
      const query = '{ docs { viewer } }';
      expect(await ask(running.client(), query)).toEqual({ docs: [{ viewer: 'UNAUTHENTICATED' }] });
      expect(await ask(await loggedIn(running, 'bob'), query)).toEqual({
        docs: [{ viewer: 'bob' }],
      });
    });

    it('names the field in the denial of a check in code or on a service', async () => {
      @Resolver()
      class CheckingResolver {
        constructor(
          private readonly subject: Subject,
          private readonly witness: Witness,
        ) {}

        @Query('inCode')
        inCode() {
          this.subject.checkRole('admin');
        }

        @Query('onService')
        onService() {
          return this.witness.secret();
        }
      }
      const typeDefs = 'type Query { inCode: String onService: String }';
      const running = await startWithSchema(typeDefs, [CheckingResolver, Witness]);
      const denials = denialsOf(running.app);
      for (const query of ['{ inCode }', '{ onService }']) await ask(running.client(), query);
      expect(denials).toEqual([
        ['Query.inCode', null, 'roles[admin]'],
        ['Query.onService', null, 'roles[admin]'],
      ]);
    });

    it("applies denyByDefault to the reference resolvers behind federation's _entities", async () => {
      @Resolver('User')
      class UsersResolver {
        @ResolveReference()
        byReference() {}

        @Public()
        @Query('_entities')
        entities() {
          return 'resolved';
        }
      }
      const running = await startWithSchema(
        'scalar _Any type Query { _entities(representations: [_Any!]!): String } type User { id: ID }',
        [UsersResolver],
        { denyByDefault: true },
      );
      const query = '{ _entities(representations: [{ __typename: "User", id: 7 }]) }';
      expect(await ask(running.client(), query)).toEqual({ _entities: 'UNAUTHENTICATED' });
      expect(await ask(await loggedIn(running, 'bob'), query)).toEqual({ _entities: 'resolved' });
    });

    it('stops start-up for a placeholder that is no argument', async () => {
      @Resolver()
      class TypoResolver {
        @RequiresPermissions('doc:read:{id}')
        @Query('doc')
        doc() {}
      }
      await expect(
        startWithSchema('type Query { doc(docId: ID): String }', [TypoResolver]),
      ).rejects.toThrow('TypoResolver.doc: {id} is not an argument of Query.doc');
    });
  });
});

it.each([
  { installSubscriptionHandlers: true },
  { subscriptions: { 'graphql-ws': true, 'subscriptions-transport-ws': true } },
])('refuses to start with subscriptions-transport-ws: %j', async (sockets) => {
  const options = { driver: ApolloDriver, autoSchemaFile: true, ...sockets };
  const imports = [GraphQLModule.forRoot<any>(options), securityModule()];
  await expect(
    startApp('express', { imports, providers: [Witness, Changes, DocsResolver] }),
  ).rejects.toThrow(`subscriptions: { 'graphql-ws': true }`);
});
