/** The command lines that show what the page does. */
import { FILTER_NAMES, FILTERS, spellFilters, type Filters } from '../../../../analysis/filter/filter-table.js';
import type { Span } from '../../../../model/places.js';
import { flagOf } from '../../../../model/values.js';
import { shellWord } from '../../escape.js';
import type { Invocation } from '../data.js';
import type { Query, State } from './state.js';

type Name = keyof Filters;

/** Where the report and the page both give a filter, the page's value replaces the report's only if it is narrower. */
const IS_NARROWER: Partial<Record<Name, (page: Filters, own: Filters) => boolean>> = {
  from: (page, own) => page.from! >= own.from!,
  to: (page, own) => page.to! <= own.to!,
  minLatency: (page, own) => page.minLatency! >= own.minLatency!,
};

const microseconds = (ns: number): string => `${ns / 1000}us`;

export class Commands {
  private readonly own: Filters = {};
  /** The flag and the value of each filter that the report was made with. */
  private readonly ownWords: Partial<Record<Name, string[]>> = {};

  constructor(
    private readonly invocation: Invocation,
    private readonly isTimed: boolean,
  ) {
    const { filterFlags } = invocation;
    for (const name of FILTER_NAMES) {
      const [at, { argument, kind }] = [filterFlags.indexOf(flagOf(name)), FILTERS[name]];
      if (at < 0) continue;
      this.ownWords[name] = filterFlags.slice(at, at + (argument ? 2 : 1));
      Object.assign(this.own, { [name]: argument ? kind.read(filterFlags[at + 1]) : true });
    }
  }

  /** The command that gives the rows of the view. It is empty where that is the report's own command. */
  ofView(state: State, { filters, faults, search }: Query): string {
    const given = FILTER_NAMES.filter((name) => state[name]);
    if (faults.length > 0 || (given.length === 0 && !state.search)) return '';
    const clash = given.find((name) => this.ownWords[name] && !IS_NARROWER[name] && !this.isWithinOwn(name, filters));
    const touched = search.touches.length + Number((filters.touches ?? this.own.touches) !== undefined);
    if (clash ?? touched > 1)
      return `No one command gives these rows, since ${flagOf(clash ?? 'touches')} would have to be given twice.`;
    if (!this.isTimed && (state.from ?? state.to))
      return 'No command gives these rows, since --from and --to need times.';
    const flags = FILTER_NAMES.flatMap((name) => {
      const isOwn = !state[name] || (this.ownWords[name] && IS_NARROWER[name]?.(filters, this.own) === false);
      return isOwn
        ? (this.ownWords[name] ?? [])
        : FILTERS[name].argument
          ? [flagOf(name), state[name]!]
          : [flagOf(name)];
    });
    const { shell } = this.invocation;
    const finds = search.words.map((word) =>
      shell === 'posix'
        ? ` | grep -iF -e ${shellWord(word, shell)}`
        : ` | findstr /i ${shellWord(`/c:${word}`, shell)}`,
    );
    const touches = search.touches.flatMap((range) => spellFilters({ touches: [range] }));
    return `On the command line: ${this.spell([], [...flags, ...touches])}${finds.join('')}`;
  }

  /** The command that cuts this span, which is in nanoseconds. It is undefined where the capture has no times. */
  cut(span: Span): string | undefined {
    return this.isTimed ? this.spell(['cut'], [...spanFlags(span), '--annotate', '-o', 'span.vcd']) : undefined;
  }

  /** A report whose first rows are those of this span, or else those at this address. */
  report(span: Span, address: string | null | undefined): string {
    const filter = this.isTimed
      ? spanFlags(span)
      : address && !address.includes('?')
        ? ['--address', address]
        : ['--errors'];
    return this.spell([], [...filter, '-o', 'span.html']);
  }

  private isWithinOwn(name: Name, filters: Filters): boolean {
    const spelled = (it: Filters): string[] =>
      spellFilters({ [name]: it[name] })
        .join(',')
        .split(',');
    return spelled(filters).every((part) => spelled(this.own).includes(part));
  }

  private spell(command: string[], flags: string[]): string {
    const { captureWords, shell } = this.invocation;
    return ['vlynq-decode', ...command, ...captureWords, ...flags].map((word) => shellWord(word, shell)).join(' ');
  }
}

const spanFlags = ({ from, to }: Span): string[] => [
  '--from',
  microseconds(Math.floor(from)),
  '--to',
  microseconds(Math.ceil(to)),
];
