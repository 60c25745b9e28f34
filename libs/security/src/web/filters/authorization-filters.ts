import type { Requirement } from '../../authorization/requirement.js';
import { ConfigurationException } from '../../errors/index.js';
import { splitAtCommas } from '../../ini/split.js';
import { WildcardPermission } from '../../permissions/wildcard-permission.js';
import { quote } from '../../support/text.js';
import type { Verdict } from '../filter.js';
import type { HttpExchange } from '../http-exchange.js';
import { AccessFilter } from './access-filter.js';
import type { Demands, RouteContext, Warn } from './built-in-filter.js';

const ACTIONS = new Map(
  Object.entries({
    create: ['POST', 'MKCOL'],
    read: ['GET', 'HEAD', 'OPTIONS', 'TRACE'],
    update: ['PUT', 'PATCH'],
    delete: ['DELETE'],
  }).flatMap(([action, methods]) => methods.map((method) => [method, action])),
);

/** Shiro drops the quotes around a whole list, so files are full of `roles["admin,ops"]`. */
function unquotedList(args: readonly string[]): string[] {
  return args.length === 1 ? splitAtCommas(args[0]!) : [...args];
}

function shareDomain(permissions: readonly string[]): boolean {
  return new Set(permissions.map((it) => it.split(':')[0])).size === 1;
}

/** Requires all of the items in its brackets. */
abstract class ListFilter extends AccessFilter {
  filter(exchange: HttpExchange, args: readonly string[]): Verdict {
    return this.require(exchange, this.requirementOf(args, exchange.method));
  }

  override prepare(args: readonly string[], warn: Warn): readonly string[] {
    const items = this.itemsOf(args, warn);
    if (items.length > 0 && !items.includes('')) return items;
    throw new ConfigurationException('it needs a list in brackets, with no empty item.');
  }

  override demands(args: readonly string[], { method }: RouteContext): Demands {
    return { requirement: this.requirementOf(args, method) };
  }

  protected abstract itemsOf(args: readonly string[], warn: Warn): readonly string[];
  protected abstract requirementOf(items: readonly string[], method: string): Requirement;
}

/** `roles` */
export class RolesAuthorizationFilter extends ListFilter {
  protected itemsOf(args: readonly string[]): readonly string[] {
    return unquotedList(args);
  }

  protected requirementOf(items: readonly string[]): Requirement {
    return { kind: 'roles', any: false, items };
  }
}

/** `perms` */
export class PermissionsAuthorizationFilter extends ListFilter {
  protected itemsOf(args: readonly string[], warn: Warn): readonly string[] {
    const pieces = unquotedList(args);
    // Shiro reads every quoted list so. Only a mix such as "doc:read,write" is surely one permission.
    const isList = new Set(pieces.map((it) => it.includes(':'))).size === 1;
    const items = isList ? pieces : args;
    // Throws for a malformed one.
    items.forEach((item) => new WildcardPermission(item));
    const stray = items.find((it, at) => !it.includes(':') && items[at - 1]?.includes(':'));
    if (stray !== undefined) {
      warn(`${quote(stray)} is a permission of its own. Put one that has commas in double quotes.`);
    } else if (items.length > args.length && items[0]!.includes(':') && !shareDomain(items)) {
      warn(
        `${quote(args[0]!)} is read as a list, as in Shiro. Remove the quotes, and write each permission in full.`,
      );
    } else if (!isList && args.length === 1 && pieces.filter((it) => it.includes(':')).length > 1) {
      warn(
        `${quote(args[0]!)} is read as one permission, but Shiro splits it at the commas. For several, remove the quotes.`,
      );
    }
    return items;
  }

  protected requirementOf(items: readonly string[], _method: string): Requirement {
    return { kind: 'permissions', any: false, items };
  }
}

/** `rest`: `rest[doc]` asks for `doc:read` on GET, `doc:create` on POST, and so on. */
export class HttpMethodPermissionFilter extends PermissionsAuthorizationFilter {
  protected override itemsOf(args: readonly string[], warn: Warn): readonly string[] {
    return super.itemsOf(args, warn).map((it) => it.replace(/:$/, ''));
  }

  protected override requirementOf(items: readonly string[], method: string): Requirement {
    const action = method === 'ALL' ? '{action}' : (ACTIONS.get(method) ?? method.toLowerCase());
    return super.requirementOf(
      items.map((it) => `${it}:${action}`),
      method,
    );
  }
}
