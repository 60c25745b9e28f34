import type { INestApplicationContext } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { permissionText, type Requirement } from '../../authorization/requirement.js';
import { ConfigurationException } from '../../errors/index.js';
import { SecurityManager } from '../../subject/security-manager.js';
import { isOpen, type Endpoint } from './endpoints.js';
import { RouteAudit } from './route-audit.js';

/** The little that is needed of @nestjs/swagger's types, since that package is optional. */
interface Document {
  paths: Record<string, Record<string, Operation>>;
  components?: { securitySchemes?: Record<string, object> };
}

interface Operation {
  operationId?: string;
  description?: string;
  security?: Record<string, string[]>[];
  responses?: Record<string, object>;
  [extension: `x-${string}`]: unknown;
}

/** The names that `DocumentBuilder` gives these schemes by default. */
const SCHEME_NAMES = { session: 'cookie', basic: 'basic', bearer: 'bearer' } as const;

/** `/docs/:id`, `/docs/{id}` and `/docs{/:id}` all give `/docs/?`. */
function shapeOf(path: string): string {
  return path
    .replace(/\{[\w$]+\}|(?<![\\:]):[\w$]+(\([^)]*\))?\??|\*[\w$]*|\(\.\*\)/g, '?')
    .replace(/[{}\\]/g, '')
    .replace(/:+/g, ':')
    .replace(/\/+/g, '/')
    .replace(/\/$/, '');
}

/** Routes that differ by host or by a version header share a path; the operation's id tells which. */
function endpointFor(
  candidates: Endpoint[],
  { operationId = '' }: Operation,
): Endpoint | undefined {
  const named = candidates.find(({ handler }) =>
    `${operationId.replace('[', '_')}_`.startsWith(`${handler.replace('.', '_')}_`),
  );
  return named ?? candidates.find((it) => !isOpen(it)) ?? candidates[0];
}

/** The decorators' demands, and those that every URL rule of the route shares. */
function certainRequirements({ rules, requirements }: Endpoint): Requirement[] {
  const texts = rules.map((rule) => rule.requirements.map((it) => JSON.stringify(entriesOf(it))));
  const shared = rules[0]?.requirements.filter((_, at) =>
    texts.every((others) => others.includes(texts[0]![at]!)),
  );
  return [...(shared ?? []), ...requirements];
}

type Entry = string | { anyOf: string[] };

function entriesOf(requirement: Requirement): Entry[] {
  if (!('items' in requirement)) return [];
  const items = requirement.items.map(permissionText);
  return requirement.any && items.length > 1 ? [{ anyOf: items }] : items;
}

function describeRights(operation: Operation, endpoint: Endpoint): void {
  const requirements = certainRequirements(endpoint);
  for (const kind of ['roles', 'permissions']) {
    const entries = [...new Set(requirements.filter((it) => it.kind === kind).flatMap(entriesOf))];
    if (entries.length === 0 || `x-required-${kind}` in operation) continue;
    operation[`x-required-${kind}`] = entries;
    const code = (text: string): string => `\`${text.replaceAll('`', "'")}\``;
    const words = entries.map((it) =>
      typeof it === 'string' ? code(it) : `(${it.anyOf.map(code).join(' or ')})`,
    );
    const sentence = `Required ${kind}: ${words.join(' and ')}.`;
    operation.description = [operation.description, sentence].filter(Boolean).join('\n\n');
  }
}

function describeLogin(
  operation: Operation,
  { rules }: Endpoint,
  document: Document,
  cookie: string,
): void {
  const definitions = {
    session: { type: 'apiKey', in: 'cookie', name: cookie },
    basic: { type: 'http', scheme: 'basic' },
    bearer: { type: 'http', scheme: 'bearer' },
  };
  const named = [...new Set(rules.flatMap(({ schemes }) => schemes))];
  // What the application has declared itself, as with `@ApiBearerAuth`, stands.
  if (operation.security?.length) return;
  operation.security = (named.length > 0 ? named : (['session'] as const)).map((scheme) => {
    const schemes = ((document.components ??= {}).securitySchemes ??= {});
    schemes[SCHEME_NAMES[scheme]] ??= definitions[scheme];
    return { [SCHEME_NAMES[scheme]]: [] };
  });
}

/**
 * Adds each operation's security scheme, 401 and 403 responses, roles and permissions to a
 * document from `SwaggerModule.createDocument`, and returns it. Call it in the document factory
 * that `SwaggerModule.setup` takes, or after `app.init()`.
 */
export function addSecurityToOpenApi<D extends { paths: object }>(
  app: Pick<INestApplicationContext, 'get'>,
  document: D,
): D {
  const manager = app.get(SecurityManager, { strict: false });
  if (!manager.isWired) {
    throw new ConfigurationException(
      "addSecurityToOpenApi needs the started application. Call it in a factory, as in SwaggerModule.setup('api', app, () => addSecurityToOpenApi(app, …)), or after app.init()",
    );
  }
  const prefix = app.get(ApplicationConfig, { strict: false }).getGlobalPrefix();
  const byShape = new Map<string, Endpoint[]>();
  for (const endpoint of app.get(RouteAudit, { strict: false }).endpoints()) {
    const shape = endpoint.http && shapeOf(endpoint.http.path);
    if (shape !== undefined) byShape.set(shape, [...(byShape.get(shape) ?? []), endpoint]);
  }
  const whole = document as unknown as Document;
  for (const [path, operations] of Object.entries(whole.paths)) {
    // The second is for a document made with `ignoreGlobalPrefix`.
    const routes = byShape.get(shapeOf(path)) ?? byShape.get(shapeOf(`/${prefix}/${path}`)) ?? [];
    for (const [method, operation] of Object.entries(operations)) {
      const serving = routes.filter(({ http }) =>
        [method.toUpperCase(), 'ALL'].includes(http!.method),
      );
      const endpoint = operation?.responses && endpointFor(serving, operation);
      if (!endpoint || isOpen(endpoint)) continue;
      describeLogin(operation, endpoint, whole, manager.sessionManager.sessionIdCookie.name);
      describeRights(operation, endpoint);
      operation.responses!['401'] ??= { description: 'Authentication required' };
      operation.responses!['403'] ??= { description: 'Access denied' };
    }
  }
  return document;
}
