/** The flags of a command as they were typed, so that a report can give a command that decodes in the same way. */
import type { Command } from 'commander';
import { OPTIONS } from '../option-table.js';

const saysHowToDecode = (name: string): boolean =>
  name === 'map' ||
  (Object.hasOwn(OPTIONS, name) && !['output', undefined].includes(OPTIONS[name as keyof typeof OPTIONS].group));

export function decodingWords({ options }: Command, args: string[]): string[] {
  return args.flatMap((word, at) => {
    const option = options.find(({ long }) => long === word.split('=')[0]);
    if (!option || !saysHowToDecode(option.attributeName())) return [];
    return option.required && !word.includes('=') ? [word, args[at + 1]] : word;
  });
}
