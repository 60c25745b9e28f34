import { ANY, firstMismatch, type Part } from './parts.js';
import type { WildcardPermission } from './wildcard-permission.js';

/** How many nodes a grant may take per word, so that `a,b,c:d,e,f:…` cannot blow the trie up. */
const MAX_NODES_PER_WORD = 16;

class Node {
  children: Map<string, Node> | undefined;
  any: Node | undefined;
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

/** Narrows a question down to a few grants. It only proposes: `firstMismatch` decides. */
export class GrantTrie {
  readonly #root = new Node();

  constructor(grants: readonly WildcardPermission[]) {
    for (const grant of grants) this.#add(grant);
  }

  find(asked: readonly Part[]): WildcardPermission | undefined {
    return search(this.#root, asked, 0);
  }

  #add(grant: WildcardPermission): void {
    const budget = MAX_NODES_PER_WORD * grant.parts.reduce((sum, part) => sum + part.length, 1);
    let nodes = [this.#root];
    for (const part of grant.parts) {
      if (nodes.length * part.length > budget) break;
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
