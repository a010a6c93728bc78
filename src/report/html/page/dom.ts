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

/** Draws a table's rows anew, and gives the focus back to the row that had it. Rows are known by `data-key`. */
export function redraw(body: HTMLElement, rows: HTMLElement[]): void {
  const focused = body.contains(document.activeElement)
    ? document.activeElement!.closest('tr')?.dataset.key
    : undefined;
  body.replaceChildren(...rows);
  const row = rows.find(({ dataset }) => focused !== undefined && dataset.key === focused);
  (row?.querySelector('a') ?? row)?.focus({ preventScroll: true });
}

/** A button that is really disabled would lose the keyboard's focus. */
export function setUsable(button: HTMLElement, isUsable: boolean): void {
  button.setAttribute('aria-disabled', String(!isUsable));
}

export function onUse(button: HTMLElement, act: () => void): void {
  button.addEventListener('click', () => button.getAttribute('aria-disabled') !== 'true' && act());
}
