/** The flags for one direction's sampling. They are applied once it is known which direction a candidate is. */
import { carriesWords, lineKey, recoveryOf, type Strobe, wiringKey, withPolarity } from '../../line/wire/wiring.js';
import { best } from '../../model/arrays.js';
import { InputError } from '../../model/errors.js';
import type { DecodeOptions, SamplingOptions } from '../../model/options.js';
import type { Direction } from '../../model/places.js';
import type { Capture } from '../../read/capture/capture.js';
import { Candidate } from '../evidence/candidate.js';
import type { Search } from '../search/search.js';

export function samplingOptions(options: DecodeOptions, dir: Direction): SamplingOptions {
  const edge = options[`${dir}Edge`] ?? options.edge;
  return {
    edge,
    deglitch: options[`${dir}Deglitch`] ?? options.deglitch,
    tracking: options[`${dir}Tracking`] ?? options.tracking,
    // Whoever names an edge wants the pins sampled there.
    delay: options[`${dir}Delay`] ?? options.delay ?? (edge && 'off'),
  };
}

function toTicks({ nsPerTick }: Capture, ns: number, flag: string): number {
  if (nsPerTick === null)
    throw new InputError(`${flag} needs times, and this capture has none; give auto, or --time-unit`);
  return ns / nsPerTick;
}

function pinnedStrobe(search: Search, dir: Direction, { wiring, provenance }: Candidate): Strobe {
  const { capture } = search.survey;
  const { edge, deglitch, tracking, delay } = samplingOptions(search.options, dir);
  const { lines } = wiring;
  let { strobe } = wiring;
  const asked = [deglitch, tracking, delay].some((value) => value !== undefined && value !== 'off');
  if (asked && !recoveryOf(strobe))
    strobe =
      best(search.candidates.compareRecoveries(wiring, provenance), ({ merit }) => merit)?.wiring.strobe ?? strobe;
  if (strobe.kind === 'clock' && edge) strobe = { ...strobe, edge };
  if (strobe.kind === 'rows' || !strobe.recovery) return strobe;

  const recovery = { ...strobe.recovery, tracking: tracking !== 'off' };
  if (deglitch !== undefined)
    recovery.deglitch =
      deglitch === 'auto' ? deglitch : deglitch === 'off' ? 0 : toTicks(capture, deglitch, '--deglitch');
  if (delay === 'off' && strobe.kind === 'clock') recovery.delays = undefined;
  if (Array.isArray(delay)) {
    if (delay.length !== 1 && delay.length !== lines.length)
      throw new InputError(
        `${dir} has ${lines.length} pins here, so --${dir}-delay takes ${lines.length} times, or one for all`,
      );
    recovery.delays = Object.fromEntries(
      lines.map((line, pin) => [lineKey(line), toTicks(capture, delay[pin] ?? delay[0], '--delay')]),
    );
  }
  const bare = strobe.kind === 'clock' && !recovery.delays && !recovery.deglitch && !recovery.tracking;
  return { ...strobe, recovery: bare ? undefined : recovery };
}

/** The candidate as the flags would have it, whatever the evidence says. */
export function pinned(search: Search, dir: Direction, candidate: Candidate): Candidate {
  const { isInverted } = search.given;
  let { wiring } = candidate;
  const strobe =
    carriesWords(wiring) && wiring.strobe.kind !== 'clock' ? wiring.strobe : pinnedStrobe(search, dir, candidate);
  wiring = { ...wiring, strobe };
  if (isInverted) wiring = withPolarity(wiring, (line) => isInverted(line, dir));
  return wiringKey(wiring) === wiringKey(candidate.wiring)
    ? candidate
    : new Candidate(wiring, search.survey.window, search.layouts, { provenance: 'given', rank: candidate.rank });
}
