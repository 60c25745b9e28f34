import { Controller, Get, Injectable, Param, Query } from '@nestjs/common';
import {
  JwtRealm,
  Public,
  RequiresPermissions,
  SecurityModule,
  Subject,
  UsernamePasswordToken,
  type JwtRealmOptions,
  type SecurityModuleOptions,
} from 'nestjs-shiro';
import { BARE, BareController } from './bare.js';
import { bearerHeaders, READABLE_IDS, SECRET, TOKEN_CLAIMS, type SetUp } from './set-ups.js';

@Injectable()
class DocsService {
  constructor(private readonly subject: Subject) {}

  read(id: string): object {
    return { id, reader: this.subject.getPrincipal() };
  }
}

@Controller()
class DocsController {
  constructor(private readonly docs: DocsService) {}

  @Get('docs/:id')
  @RequiresPermissions('doc:read:{id}')
  read(@Param('id') id: string): object {
    return this.docs.read(id);
  }
}

@Controller()
class SessionController {
  constructor(private readonly subject: Subject) {}

  @Get('login')
  async login(@Query('name') name: string = 'bob'): Promise<object> {
    await this.subject.login(new UsernamePasswordToken(name, 'secret', { rememberMe: false }));
    return {};
  }

  @Get('note/:text')
  async note(@Param('text') text: string): Promise<void> {
    await this.subject.getSession().setAttribute('note', text);
  }

  @Get('logout')
  logout(): Promise<void> {
    return this.subject.logout();
  }
}

@Controller()
class TokenController {
  @Get('login')
  login(): Promise<object> {
    return bearerHeaders({ roles: ['reader'] });
  }
}

const READER = READABLE_IDS.map((id) => `doc:read:${id}`);
const ACCOUNTS = {
  users: { bob: { password: 'secret', roles: ['reader'] } },
  roles: { reader: READER },
};

export function withSession(options: SecurityModuleOptions = {}): SetUp {
  return {
    imports: [SecurityModule.forRoot({ ...ACCOUNTS, ...options })],
    controllers: [DocsController, SessionController],
    providers: [DocsService],
  };
}

/** The route's rule comes last, after rules of every common shape. */
export function withRules(count: number): SetUp {
  const shapes = ['/area#/**', '/docs/archive#/*', '/api/*/items#/**', '/**/*.type#'];
  const others = Array.from({ length: count - 2 }, (_, at) => [
    shapes[at % shapes.length]!.replace('#', String(at)),
    'authc, roles[reader]',
  ]);
  const urls = Object.fromEntries([['/login', 'anon'], ...others, ['/docs/**', 'authc']]) as Record<
    string,
    string
  >;
  return withSession({ urls });
}

export function withToken(options: JwtRealmOptions = {}): SetUp {
  const realm = new JwtRealm({
    ...options,
    secret: SECRET,
    issuer: TOKEN_CLAIMS.iss,
    audience: TOKEN_CLAIMS.aud,
  });
  const urls = { '/login': 'anon', '/**': 'authcBearer' };
  const rolePermissionResolver = {
    resolvePermissionsInRole: (role: string) => (role === 'reader' ? READER : null),
  };
  return {
    imports: [SecurityModule.forRoot({ realms: [realm], urls, rolePermissionResolver })],
    controllers: [DocsController, TokenController],
    providers: [DocsService],
  };
}

export function anonymous(): SetUp {
  return { ...BARE, imports: [SecurityModule.forRoot(ACCOUNTS)] };
}

@Public()
@Controller()
class PublicController extends BareController {}

/** The dearest way to serve an anonymous caller: it passes both of our guards. */
export function publicRoute(): SetUp {
  const imports = [SecurityModule.forRoot({ ...ACCOUNTS, denyByDefault: true })];
  return { ...BARE, imports, controllers: [PublicController] };
}
