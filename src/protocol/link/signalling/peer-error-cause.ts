/** What an /E/ is most likely about, among all that the other direction has lately sent. */
import type { Place } from '../../../model/places.js';
import { formatTime } from '../../../model/units.js';
import type { Assembler } from '../packets/assembler.js';

/** How many symbols back an /E/ may point. */
const REACH = 512;
/** A bad symbol this soon after a damaged packet's end is taken to belong to it. */
const SAME_DAMAGE = 64;

export interface Culprit {
  place: Place;
  description: string;
}

function culpritAt({ dir, time, index }: Place, what: string, remark = ''): Culprit {
  const when = time === null ? '' : `${formatTime(time)}, `;
  return { place: { dir, time, index }, description: `${dir} ${what} (${when}symbol ${index})${remark}` };
}

export function findCulprit(
  { latest, latestBad, activeDraft }: Assembler,
  lastFault: Place | undefined,
  now: number,
): Culprit | undefined {
  const activePlace = activeDraft?.place;
  const recent = <T extends Place>(place?: T): T | undefined =>
    place && now - place.index <= REACH ? place : undefined;
  const [fault, bad, last] = [recent(lastFault), recent(latestBad), recent(latest)];
  const spell = ({ kind, address }: NonNullable<typeof latest>): string => (address ? `${kind} at ${address}` : kind);
  if (fault && activePlace && activePlace.index <= fault.index)
    return culpritAt(activePlace, 'damaged packet in progress');
  if (bad && (!fault || fault.index <= bad.index + bad.symbols + SAME_DAMAGE))
    return culpritAt(bad, `damaged ${spell(bad)}`);
  if (fault) return culpritAt(fault, 'bad symbol');
  if (last) return culpritAt(last, spell(last), ', which looks whole here');
  return activePlace && culpritAt(activePlace, 'packet in progress');
}
