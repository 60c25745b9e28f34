/** One item of a list. */
export interface ListItem {
  /** Without quotes, and trimmed. */
  readonly text: string;
  /** As written, with its quotes and spaces. */
  readonly raw: string;
}

/** Splits as Shiro does: double quotes protect the separator, and `""` inside them is one quote. */
export function splitItems(value: string, separator = ','): ListItem[] {
  if (!value.includes('"')) return value.split(separator).map((raw) => ({ text: raw.trim(), raw }));
  const items: ListItem[] = [];
  let text = '';
  let start = 0;
  let quoted = false;
  for (let index = 0; index <= value.length; index++) {
    const char = value[index];
    if (char === undefined || (char === separator && !quoted)) {
      items.push({ text: text.trim(), raw: value.slice(start, index) });
      [text, start] = ['', index + 1];
    } else if (char !== '"') text += char;
    else if (quoted && value[index + 1] === '"') text += value[index++];
    else quoted = !quoted;
  }
  return items;
}

export function hasUnclosedQuote(value: string): boolean {
  return value.split('"').length % 2 === 0;
}

/** Splits at every comma, for text whose quotes are gone already or mean nothing. */
export function splitAtCommas(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}
