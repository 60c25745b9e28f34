/** A token's verified payload. */
export type JwtClaims = Readonly<Record<string, unknown>>;

/** The claims that OAuth defines as one string with spaces between the values. */
const SPACE_SEPARATED = /(?:^|\.)(?:scope|scp)$/;

/** The value at a dotted path. A name may itself hold dots, as `https://example.com/roles` does. */
export function claimAt(claims: unknown, path: string): unknown {
  if (typeof claims !== 'object' || claims === null) return undefined;
  const own = (name: string): unknown =>
    Object.hasOwn(claims, name) ? (claims as JwtClaims)[name] : undefined;
  let found = own(path);
  for (
    let dot = path.indexOf('.');
    found === undefined && dot >= 0;
    dot = path.indexOf('.', dot + 1)
  ) {
    found = claimAt(own(path.slice(0, dot)), path.slice(dot + 1));
  }
  return found;
}

/** The distinct strings in these claims. Only scopes are split: "Domain Admins" is not "Admins". */
export function stringsAt(claims: JwtClaims, paths: string | readonly string[]): string[] {
  const strings = new Set<string>();
  for (const path of typeof paths === 'string' ? [paths] : paths) {
    const value = claimAt(claims, path);
    const listed =
      typeof value === 'string' && SPACE_SEPARATED.test(path) ? value.split(' ') : value;
    for (const item of Array.isArray(listed) ? (listed as unknown[]) : [listed]) {
      if (typeof item === 'string' && item.trim() !== '') strings.add(item);
    }
  }
  return [...strings];
}
