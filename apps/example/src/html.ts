/** Text that is HTML already. */
export class Html {
  constructor(readonly text: string) {}
}

type Content = Html | string | false | readonly Content[];

function render(content: Content): string {
  if (content === false) return '';
  if (content instanceof Html) return content.text;
  if (typeof content !== 'string') return content.map(render).join('');
  return content.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** Escapes every inserted string. */
export function html(strings: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(String.raw({ raw: strings }, ...contents.map(render)));
}
