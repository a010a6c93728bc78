/** An instrument's settings, wherever they stand in its table: above the samples, beside them, or in the header. */
import { parseRate, parseTime, timeExponent } from '../../../model/units.js';

/** Makers word these in many ways. A name is matched in lower case, with only its letters and digits. */
const NAMES = {
  step: /^(?:[tx]?inc(?:rement)?|(?:sampl(?:e|ing)|time|horizontal)(?:interval|period|step|increment)|(?:h|signal)?resolution|deltat|dt)s?$/,
  rate: /^sampl(?:e|ing)(?:rate|freq(?:uency)?)(?:hz|sas)?$/,
  start: /^(?:[tx]0|start(?:time)?|x(?:start|org|origin|zero)|hoffset)s?$/,
  timeUnit: /^(?:h|x|horizontal|time)units?$/,
  voltsUnit: /^(?:v|y|vertical)units?$/,
  channels: /^(?:source|trace(?:name)?|channel(?:name)?)$/,
};

export const asNumber = (cell: string): number =>
  cell === '' ? NaN : Number(cell.replace(',', '.').replace('\u2212', '-'));

export class Settings {
  private readonly entries: { name: string; values: string[] }[] = [];

  /** A name and then its values; or cells such as `t0 = -5e-06`. */
  take(cells: string[]): void {
    const filled = cells.filter((cell) => cell !== '');
    const pairs = filled.flatMap((cell) => [/^([^=:]+)[=:](.+)$/.exec(cell)?.slice(1) ?? []]);
    for (const [name = '', ...values] of [filled, ...pairs]) {
      // Some makers repeat the name for each channel, and others the channel in each value, as in `CH1:V`.
      const bare = values.filter((value) => value !== name).map((value) => value.replace(/^[a-z]+\d?:/i, '').trim());
      if (bare.length > 0) this.entries.push({ name: name.toLowerCase().replace(/[^a-z\d]/g, ''), values: bare });
    }
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  /** Nanoseconds between samples. */
  get step(): number | undefined {
    const rate = parseRate(this.valuesOf('rate').at(0)?.replace(',', '.') ?? '');
    const step = this.timeOf('step') ?? 1e9 / (rate ?? NaN);
    return step > 0 && step < Infinity ? step : undefined;
  }

  /** Nanoseconds at the first sample. */
  get start(): number {
    return this.timeOf('start') ?? 0;
  }

  get timeExponent(): number | undefined {
    return timeExponent(this.valuesOf('timeUnit').at(0) ?? '');
  }

  /** Those of every row that has such a name, since each channel may have its own. */
  valuesOf(setting: keyof typeof NAMES): string[] {
    return this.entries.flatMap(({ name, values }) => (NAMES[setting].test(name) ? values : []));
  }

  private timeOf(setting: 'step' | 'start'): number | undefined {
    const text = this.valuesOf(setting).at(0)?.replace(',', '.') ?? '';
    return parseTime(text) ?? parseTime(`${text}s`);
  }
}
