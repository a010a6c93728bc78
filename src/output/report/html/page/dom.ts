/** Small helpers. Text only ever goes in as text, so nothing from a capture becomes markup. */
export const byId = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function shape(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** Draws a table's rows anew, and gives the focus back to the row that had it. Rows are known by `data-key`. */
export function redraw(body: HTMLElement, rows: HTMLElement[]): void {
  const focused = body.contains(document.activeElement)
    ? document.activeElement!.closest('tr')?.dataset.key
    : undefined;
  body.replaceChildren(...rows);
  const lines = rows.filter(({ dataset }) => dataset.key !== undefined);
  const row = lines.find(({ dataset }) => dataset.key === focused);
  // The whole table is one stop for the Tab key.
  const stop = row ?? lines.find((line) => line.matches('.selected, .current')) ?? lines.at(0);
  if (stop) stop.tabIndex = 0;
  row?.focus({ preventScroll: true });
}

/** A row that acts when it is clicked, or on Enter or Space. The arrow keys move among such rows. */
export function activeRow(key: string, cells: HTMLElement[], act: () => void): HTMLTableRowElement {
  const line = element('tr', { tabIndex: -1 }, ...cells);
  line.dataset.key = key;
  line.onclick = (event) => {
    event.preventDefault();
    // A drag that selects text to copy is no click.
    if (getSelection()?.toString()) return;
    line.focus({ preventScroll: true });
    act();
  };
  line.onkeydown = (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (step === undefined && event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    if (!step) return act();
    const lines = [...line.parentElement!.querySelectorAll<HTMLElement>('[data-key]')];
    const next = lines[lines.indexOf(line) + step] as HTMLElement | undefined;
    if (!next) return;
    for (const it of lines) it.tabIndex = it === next ? 0 : -1;
    next.focus();
  };
  return line;
}

/** A button that is really disabled would lose the keyboard's focus. */
export function setUsable(button: HTMLElement, isUsable: boolean): void {
  button.setAttribute('aria-disabled', String(!isUsable));
}

export function onUse(button: HTMLElement, act: () => void): void {
  button.addEventListener('click', () => button.getAttribute('aria-disabled') !== 'true' && act());
}
