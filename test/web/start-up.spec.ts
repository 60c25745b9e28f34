import { describe, expect, it } from '@jest/globals';
import { Ini } from 'nestjs-shiro';
import { refusal, start } from '../config/harness.js';
import { withoutPlainText } from './harness.js';

const USERS = '[users]\nbob = secret\n';
const rules = (...lines: string[]) => `${USERS}[urls]\n${lines.join('\n')}`;
const warningsOf = async (text: string, options = {}) =>
  withoutPlainText((await start(text, options)).warnings);

describe('start-up with URL rules', () => {
  it.each([
    ['/a = authk', /No filter is called "authk". Did you mean "authc"\?/],
    ['/a = securityManager', /is no filter/],
    ['/a = roles[${SHIRO_UNSET}]', /SHIRO_UNSET is not set/],
    ['/a = authc, roles[admin', /unclosed bracket/],
    ['/a = roles[admin, perms[a]', /unclosed bracket/],
    ['/a = perms["a:b]', /unclosed quote/],
    ['/a = authc roles[admin]', /cannot be read/],
    ['/a = authc,, anon', /cannot be read/],
    ['/a = authc # for now', /has a comment/],
    ['/a = roles[]', /needs a list/],
    ['/a = roles', /needs a list/],
    ['/a = roles[a,]', /empty item/],
    ['/a = perms[:]', /The filter "perms"/],
    ['/a = authc[admin]', /only "permissive"/],
    ['/a = user[admin]', /nothing in brackets/],
    ['/a = authcBasic[PSOT]', /"PSOT" is neither/],
    ['/a = port[http]', /one port number/],
    ['/a = ip', /admits nobody/],
    ['/a = ip[10.0.0.0/33]', /no address or range/],
    ['admin/** = authc', /Start it with "\/"/],
    ['/docs/{id} = authc', /looks like a route/],
    ['/a/../b = authc', /can match nothing/],
    ['/100% = authc', /malformed escape/],
  ])('stops at "%s", with its line', async (rule, message) => {
    expect(await refusal(rules('/ok = anon', rule))).toMatchObject({
      line: 5,
      message: expect.stringMatching(message),
    });
  });

  it.each([
    ['shiro.loginUrl = login.html', /a path that starts with/],
    ['authc.successUrl = //elsewhere', /a path that starts with/],
    ['authc.loginUrI = /in', /Did you mean "loginUrl"/],
    ['originCheck.trustedOrigins = https://*.example.com', /is no origin/],
    ['originCheck.trustedOrigins = https://example.com/app', /is no origin/],
    ['ip.deniedIps = example.com', /no address or range/],
    ['filterChainResolver.globalFilters = nothing', /No filter is called/],
  ])('stops at the setting "%s"', async (setting, message) => {
    expect(await refusal(`[main]\n${setting}\n${rules('/** = anon')}`)).toMatchObject({
      line: 2,
      message: expect.stringMatching(message),
    });
  });

  it.each([
    [{ urls: { '/docs/:id': 'authc' } }, /"\/docs\/:id" in the option "urls".*looks like a route/],
    [{ urls: { '/a': ['authc'] } }, /needs a chain as text/],
    [{ urls: { '/a': '' } }, /cannot be read/],
    [{ filters: { mine: {} } }, /"filters.mine" needs a "filter" method/],
    [{ filters: { securityManager: { filter: () => true } } }, /is taken/],
    [{ globalFilters: ['ssl'] }, /only where there are URL rules/],
    [{ rememberMe: { key: 'x' } }, /no option "rememberMe.key"/],
  ])('stops at the option %j', async (options, message) => {
    expect((await refusal(USERS, options)).message).toMatch(message);
  });

  it('stops at a setting that the file and an option both make', async () => {
    const error = await refusal(`[main]\nshiro.loginUrl = /a\n${USERS}`, { loginUrl: '/b' });
    expect(error.message).toMatch(/"loginUrl" is set both/);
  });

  it('warns of a rule that an earlier one in the file shadows, and of no other', async () => {
    const text = rules(
      '/a/** = anon',
      '/a/*/b = authc',
      '/b/? = anon',
      '/b/* = anon',
      '/b/** = anon',
      '/c = anon',
      '/c/ = anon',
      '/** = authc',
    );
    expect(await warningsOf(text)).toEqual([
      expect.stringMatching(/^line 5: .*never applies.*line 4/),
    ]);
  });

  it('stops for a rule that another source shadows', async () => {
    const file = rules('/admin = anon', '/** = anon');
    expect((await refusal(file, { urls: { '/x/**': 'authc' } })).message).toMatch(
      /"\/x\/\*\*" never applies/,
    );
    const ini = [Ini.parse(file), Ini.parse('[urls]\n/admin = authc')];
    expect(await refusal('', { ini })).toMatchObject({
      line: 2,
      message: expect.stringContaining('never applies'),
    });
  });

  it('stops for a rule that is lost to a repeated section', async () => {
    const error = await refusal(rules('/admin = authc', '[urls]', '/** = anon'));
    expect(error).toMatchObject({ line: 4, message: expect.stringContaining('is repeated') });
  });

  it('warns that unmatched paths get 403, and names both fixes', async () => {
    expect(await warningsOf(rules('/a = anon'))).toEqual([
      expect.stringMatching(/\/\*\* = anon.*allowAccessByDefault/),
    ]);
    expect(await warningsOf(rules('/a = anon'), { allowAccessByDefault: true })).toEqual([]);
  });

  it('warns of settings that only URL rules would enforce, where there are none', async () => {
    expect(await warningsOf(USERS, { allowAccessByDefault: false })).toEqual([
      expect.stringMatching(/"allowAccessByDefault" has no effect.*every path is open/),
    ]);
    expect(await warningsOf(`[main]\ninvalidRequest.blockNonAscii = true\n${USERS}`)).toEqual([
      expect.stringMatching(/"blockNonAscii" has no effect/),
    ]);
    expect(await warningsOf(`[main]\ninvalidRequest.blockNonAscii = false\n${USERS}`)).toEqual([]);
  });

  it('stops for cookies that could never work', async () => {
    const shared =
      '[main]\nc = SimpleCookie\nsessionManager.sessionIdCookie = $c\nsecurityManager.rememberMeManager.cookie = $c';
    expect(await refusal(shared)).toMatchObject({
      line: 2,
      message: expect.stringContaining('both called "JSESSIONID"'),
    });
    for (const domain of ['a..com', 'a-.com', 'a.com.']) {
      const { message } = await refusal(USERS, { session: { cookie: { domain } } });
      expect(message).toContain('a host name');
    }
    expect(await warningsOf(USERS, { session: { cookie: { domain: '.a-b.com' } } })).toEqual([]);
  });

  it('warns of an unauthorizedUrl on authc, which refuses no known user', async () => {
    const text = `[main]\nshiro.unauthorizedUrl = /no\nauthc.unauthorizedUrl = /no\n${rules('/** = authc')}`;
    expect(await warningsOf(text)).toEqual([expect.stringMatching(/^line 3: .* has no effect/)]);
  });

  it('warns where the commas of a permission are probably not meant so', async () => {
    expect(await warningsOf(rules('/** = perms[doc:read,write]'))).toEqual([
      expect.stringContaining('of its own'),
    ]);
    expect(await warningsOf(rules('/** = perms["a:read,b:read"]'))).toEqual([
      expect.stringContaining('is read as a list'),
    ]);
    expect(await warningsOf(rules('/** = perms["a:x,b:y,admin"]'))).toEqual([
      expect.stringContaining('is read as one permission'),
    ]);
    expect(await warningsOf(rules('/** = perms["doc:read,write"]'))).toEqual([]);
  });

  it('warns of a URL that its filter never uses, unless it was set on all filters', async () => {
    const text = `[main]\nshiro.loginUrl = /in\nauthcBasic.loginUrl = /in\n${rules('/** = authc')}`;
    expect(await warningsOf(text, { successUrl: '/home' })).toEqual([
      expect.stringMatching(/^line 3: .*no effect/),
    ]);
  });

  it("leaves a filter's name to a value of the application's", async () => {
    const text = `[main]\nauthc.usernameParam = $user\n${rules('/** = authc')}`;
    expect(await warningsOf(text, { objects: { user: 'email' } })).toEqual([]);
  });

  it('warns of bearer tokens that no realm takes', async () => {
    const text = rules('/** = authcBearer');
    expect(await warningsOf(text)).toEqual([
      expect.stringMatching(/^line 4: No realm takes bearer/),
    ]);
    const tokens = { name: 'tokens', supports: () => true, getAuthenticationInfo: () => null };
    expect(await warningsOf(text, { realms: [tokens] })).toEqual([]);
  });
});
