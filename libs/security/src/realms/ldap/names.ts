/** One attribute and its value, with the separator after it. */
const COMPONENT = /\s*([\w.-]+)\s*=\s*("(?:[^"\\]|\\.)*"|(?:[^,;+\\]|\\.)*)\s*([,;+]|$)/sy;

const hexEscape = (char: string): string => `\\${char.charCodeAt(0).toString(16).padStart(2, '0')}`;

/** Makes text one value of a DN (RFC 4514). */
export function escapeDnValue(text: string): string {
  // oxlint-disable-next-line no-control-regex
  return text.replace(/[\0-\x1f"+,;<=>\\]|^[ #]| $/g, hexEscape);
}

/** Makes text one value of a search filter (RFC 4515). */
export function escapeFilterValue(text: string): string {
  // oxlint-disable-next-line no-control-regex
  return text.replace(/[\0()*\\]/g, hexEscape);
}

/** Puts the values in for `{0}` and `{1}`, in one pass, so that a value is never read as a slot. */
export function fillFilter(template: string, ...values: string[]): string {
  return template.replace(/\{(\d)\}/g, (slot, at: string) =>
    escapeFilterValue(values[Number(at)] ?? slot),
  );
}

/** A template such as `{0}@example.com` makes no DN, and has no syntax to protect. */
export function makesDn(template: string | undefined): boolean {
  return template?.includes('=') === true;
}

export function fillDn(template: string, name: string): string {
  return template.replaceAll('{0}', () => (makesDn(template) ? escapeDnValue(name) : name));
}

function unescapeDnValue(value: string): string {
  return value
    .replace(/^"(.*)"$/s, '$1')
    .replace(/((?:\\[\da-f]{2})+)|\\(.)/gis, (_, hex: string | undefined, char: string) =>
      hex === undefined ? char : Buffer.from(hex.replaceAll('\\', ''), 'hex').toString(),
    );
}

/** One spelling for a DN, whatever its letter case, spaces and escapes. Undefined for other text. */
export function normalizeDn(dn: string): string | undefined {
  let normal = '';
  for (COMPONENT.lastIndex = 0; ;) {
    const [, type, value, separator] = COMPONENT.exec(dn) ?? [];
    if (type === undefined) return undefined;
    normal += `${type}=${escapeDnValue(unescapeDnValue(value!).trim())}`;
    if (separator === '') return normal.toLowerCase();
    normal += separator === '+' ? '+' : ',';
  }
}
