/** The `synth` command. */
import { InputError } from '../../model/errors.js';
import { type Conventions, withDefaults } from '../../model/options.js';
import { type Impairments, IMPAIRMENTS } from '../../synth/analyzer.js';
import { parseScript, type Step } from '../../synth/script.js';
import { synthesize, type SynthSettings } from '../../synth/writers.js';
import { guardOutput, type OutputFlags } from '../files/guards.js';
import { writeTo } from '../files/output-file.js';
import { parseTextFile } from '../inputs.js';
import { writePieces } from '../long-run.js';

export interface SynthFlags
  extends Partial<Conventions>, Impairments, OutputFlags, Pick<SynthSettings, 'compression' | 'linkPulses' | 'seed'> {
  format?: SynthSettings['format'];
  pins?: number[];
  clockRate?: number;
  symbols?: boolean;
  bus?: boolean;
  random?: number;
}

const MOST_PERIODS = 16;
const USUAL_PINS = 4;
const USUAL_CLOCK = 100e6;

export async function synthCommand(script: string | undefined, flags: SynthFlags): Promise<number> {
  const { pins: [tx, rx = tx, extra] = [USUAL_PINS], clockRate = USUAL_CLOCK, symbols = false, bus = false } = flags;
  if (script === undefined && flags.random === undefined)
    throw new InputError('synth needs a SCRIPT, or --random COUNT');
  if (extra !== undefined) throw new InputError('--pins takes one width, or two as TX,RX');
  if (symbols && tx !== rx)
    throw new InputError('--symbols writes a word of each direction per clock, so give one width with --pins');
  const format =
    flags.format ??
    (/\.(csv|memh)$/i.exec(flags.output ?? '')?.[1].toLowerCase() as 'csv' | 'memh' | undefined) ??
    'vcd';
  if ((symbols || format === 'memh') && IMPAIRMENTS.some((name) => flags[name] !== undefined))
    throw new InputError(
      `an analyzer's impairments apply to pins in time; leave out ${symbols ? '--symbols' : 'memh'}`,
    );
  const period = 1e9 / clockRate;
  if ((flags.jitter ?? 0) >= period / 2 || (flags.delay ?? 0) + (flags.skew ?? 0) > MOST_PERIODS * period)
    throw new InputError(
      `--jitter must be under half a period, and --delay with --skew at most ${MOST_PERIODS} periods`,
    );
  const steps: Step[] =
    script === undefined ? [] : await parseTextFile(script, (text) => parseScript(text, flags.endian));
  if (flags.random !== undefined) steps.push({ do: 'random', count: flags.random });
  if (steps.length === 0)
    throw new InputError(`${script}: the script has no steps; write one per line, as in "tx write 0x1000 deadbeef"`);

  // Captures are what this command writes, so it may replace one.
  await guardOutput(flags, [script], ['capture', 'cut']);
  const settings = { ...flags, ...withDefaults(flags), format, pins: { tx, rx }, clockRate, symbols, bus };
  await writeTo(flags.output, (output) => writePieces(output, synthesize(steps, settings)));
  return 0;
}
