/** Text from a capture stays text, wherever it is shown. */

// eslint-disable-next-line no-control-regex -- these are the characters to be made harmless
const UNSAFE = /[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ufffe\uffff]/g;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

const unicodeEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Control and direction-changing characters become visible escapes. Applied to JSON, it leaves the value the same. */
export function printable(text: string): string {
  // Nearly all text is safe, and a search is quicker than a replacement that finds nothing.
  return text.search(UNSAFE) < 0 ? text : text.replace(UNSAFE, unicodeEscape);
}

/** Escapes text for HTML and XML. */
export function markup(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

export function jsonInScript(value: unknown): string {
  return printable(JSON.stringify(value)).replaceAll('<', '\\u003c');
}

/** `windows` is for cmd.exe and PowerShell alike. */
export type Shell = 'posix' | 'windows';

export function shellWord(word: string, shell: Shell): string {
  if (shell === 'windows') {
    if (/^[a-z_-][\w.:/-]*$|^\d+$/i.test(word)) return word;
    // Within double quotes PowerShell expands these two. Our own command line drops the single quotes that cmd.exe keeps.
    return /[$`]/.test(word) ? `'${printable(word)}'` : `"${printable(word).replaceAll('"', '""')}"`;
  }
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${printable(word).replaceAll("'", `'\\''`)}'`;
}

export function spreadsheetCell(text: string): string {
  const inert = printable(text).replace(/^\s*[-=+@]|^[\d.,\s]+(e[-+]?\d+)?$/i, "'$&");
  return /[",;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** A VCD string value is one token of ASCII; viewers undo the octal escapes. */
export function vcdString(text: string): string {
  const bytes = Buffer.from(printable(text)).toString('latin1');
  return bytes.replace(/[^!-~]|[\\$]/g, (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`);
}
