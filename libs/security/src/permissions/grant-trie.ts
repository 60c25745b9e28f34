import { ANY, firstMismatch, type Part } from './parts.js';
import type { Layout } from './template.js';
import type { WildcardPermission } from './wildcard-permission.js';

/** How many nodes a grant may take per word, so that `a,b,c:d,e,f:…` cannot blow the trie up. */
const MAX_NODES_PER_WORD = 16;
const COLON = 0x3a;
const SPACE = 0x20;

class Node {
  children: Map<string, Node> | undefined;
  any: Node | undefined;
  /** The grants that end here. */
  grants: WildcardPermission[] | undefined;
}

function childrenFor(node: Node, part: Part): Node[] {
  if (part === ANY) return [(node.any ??= new Node())];
  const children = (node.children ??= new Map<string, Node>());
  return part.map(({ folded }) => {
    let child = children.get(folded);
    if (child === undefined) children.set(folded, (child = new Node()));
    return child;
  });
}

function search(node: Node, asked: readonly Part[], depth: number): WildcardPermission | undefined {
  if (node.grants !== undefined) {
    for (const grant of node.grants) if (firstMismatch(grant.parts, asked) < 0) return grant;
  }
  // A grant that covers a list covers its first word, so that one is enough to find it.
  const word = asked[depth]?.[0];
  const child = word && node.children?.get(word.folded);
  return (
    (child && search(child, asked, depth + 1)) ?? (node.any && search(node.any, asked, depth + 1))
  );
}

function reachesByText(node: Node | undefined, text: string, start: number): boolean {
  while (node !== undefined) {
    if (node.grants !== undefined) return true;
    if (start > text.length) return false;
    const colon = text.indexOf(':', start);
    const end = colon < 0 ? text.length : colon;
    const child: Node | undefined = node.children?.get(text.slice(start, end));
    start = end + 1;
    if (node.any !== undefined && reachesByText(child, text, start)) return true;
    node = node.any ?? child;
  }
  return false;
}

/** The nodes under which a word ends a grant. Mostly there is one. */
type Parents = Node | Set<Node>;

function endingsBelow(node: Node, endings: Map<string, Parents>): Map<string, Parents> {
  for (const [word, child] of node.children ?? []) {
    if (child.grants !== undefined) {
      const others = endings.get(word);
      if (others instanceof Set) others.add(node);
      else endings.set(word, others ? new Set([others, node]) : node);
    }
    endingsBelow(child, endings);
  }
  return node.any === undefined ? endings : endingsBelow(node.any, endings);
}

/**
 * Grants by their lower-cased words. `find` has `firstMismatch` confirm what the trie proposes. The
 * other two skip parsing, and answer only where reaching a grant is proof; otherwise, undefined.
 */
export class GrantTrie {
  readonly #root = new Node();
  /** The last word is mostly one id of very many, so it is looked up once, not in every branch. */
  #endings: Map<string, Parents> | undefined;
  /** Those of the current question's last word, once looked up. */
  #parents: Parents | null | undefined;
  #allWhole = true;
  #allLowerCase = true;
  #noneExact = true;

  constructor(grants: readonly WildcardPermission[]) {
    for (const grant of grants) this.#add(grant);
  }

  find(asked: readonly Part[]): WildcardPermission | undefined {
    return search(this.#root, asked, 0);
  }

  /** For a question in which letter case does not count. */
  answerText(text: string): boolean | undefined {
    const last = text.charCodeAt(text.length - 1);
    const isTidy = text.charCodeAt(0) > SPACE && last > SPACE && last !== COLON;
    if (!this.#allWhole || !this.#noneExact || !isTidy || text.includes(',')) return undefined;
    const folded = text.toLowerCase();
    // The one letter whose lower case depends on its neighbours, even across a colon.
    if (folded !== text && text.includes('Σ')) return undefined;
    return reachesByText(this.#root, folded, 0);
  }

  /** For a question from the tag. Its values keep their case, so the grants must have lost none. */
  answerLayout({ words, isLowerCase }: Layout, values: readonly string[]): boolean | undefined {
    if (!this.#allWhole || !this.#allLowerCase || !(isLowerCase || this.#noneExact))
      return undefined;
    this.#parents = undefined;
    return this.#reaches(this.#root, words, values, 0);
  }

  #reaches(
    node: Node | undefined,
    words: Layout['words'],
    values: readonly string[],
    depth: number,
  ): boolean {
    for (; node !== undefined; depth++) {
      if (node.grants !== undefined) return true;
      const word = words[depth]!;
      const text = typeof word === 'number' ? values[word]! : word;
      if (depth === words.length - 1) return this.#endsBelow(node, text);
      const child: Node | undefined = node.children?.get(text);
      if (node.any !== undefined && this.#reaches(child, words, values, depth + 1)) return true;
      node = node.any ?? child;
    }
    return false;
  }

  #endsBelow(node: Node, word: string): boolean {
    this.#endings ??= endingsBelow(this.#root, new Map());
    if (this.#parents === undefined) this.#parents = this.#endings.get(word) ?? null;
    const parents = this.#parents;
    return parents === node || (parents instanceof Set && parents.has(node));
  }

  #add(grant: WildcardPermission): void {
    const parts = grant.parts.slice(0, grant.parts.findLastIndex((part) => part !== ANY) + 1);
    const budget = MAX_NODES_PER_WORD * parts.reduce((sum, part) => sum + part.length, 1);
    let nodes = [this.#root];
    for (const part of parts) {
      if (nodes.length * part.length > budget) {
        this.#allWhole = false;
        break;
      }
      for (const { text, folded, exact } of part) {
        this.#allLowerCase &&= text === folded;
        this.#noneExact &&= !exact;
      }
      nodes =
        nodes.length === 1
          ? childrenFor(nodes[0]!, part)
          : nodes.flatMap((node) => childrenFor(node, part));
    }
    for (const node of nodes) {
      if (node.grants === undefined) node.grants = [grant];
      else node.grants.push(grant);
    }
  }
}
