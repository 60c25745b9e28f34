import { ConfigurationException } from '../../errors/index.js';
import { hasUnclosedQuote, splitItems } from '../../ini/split.js';
import { quote } from '../../support/text.js';

/** One filter of a chain, as written. */
export interface FilterCall {
  readonly name: string;
  readonly args: readonly string[];
}

const CALL = /\s*([^\s,[\]"]+)\s*(?:\[((?:"[^"]*"|[^[\]"])*)\]\s*)?(,|$)/y;

function problemOf(chain: string): string {
  if (hasUnclosedQuote(chain)) return 'has an unclosed quote';
  const bare = chain.replace(/"[^"]*"/g, '');
  if (/\[[^\]]*(?:\[|$)/.test(bare)) return 'has an unclosed bracket';
  return /[#;]/.test(bare) ? 'has a comment, which needs a line of its own' : 'cannot be read';
}

function argumentsOf(text: string, name: string): string[] {
  const args = text.trim() === '' ? [] : splitItems(text).map((item) => item.text);
  if (!args.includes('')) return args;
  throw new ConfigurationException(`${quote(name)} has an empty item between its brackets.`);
}

/** Reads `authc, roles[admin, ops], perms["doc:read,write"]`. */
export function parseChain(chain: string): FilterCall[] {
  const calls: FilterCall[] = [];
  for (let at = 0; ; at = CALL.lastIndex) {
    CALL.lastIndex = at;
    const [, name, args = '', separator] = CALL.exec(chain) ?? [];
    if (name === undefined) {
      throw new ConfigurationException(
        `The chain ${quote(chain)} ${problemOf(chain)}. Write it as in: authc, roles[admin, ops]`,
      );
    }
    calls.push({ name, args: argumentsOf(args, name) });
    if (separator === '' || chain.slice(CALL.lastIndex).trim() === '') return calls;
  }
}
