/** The flags of a command as they were typed, for whatever must quote them back to the user. */
import type { Command } from 'commander';
import { OPTIONS } from '../model/option-table.js';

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

/** The addresses that the filters give in decimal, though they would also read as hex. */
export function decimalAddresses(args: string[]): string[] {
  return args.flatMap((word, at) => {
    const [flag, attached] = word.split('=');
    if (flag !== '--address' && flag !== '--touches') return [];
    return (attached ?? args[at + 1] ?? '').split(/[, ]|\.\./).filter((address) => /^\d{2,8}$/.test(address));
  });
}
