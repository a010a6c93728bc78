/** What the dock says of the selection, on the screen and as text to copy. */
import { DIRECTIONS, type Place, type Span } from '../../../../model/places.js';
import { PS_PER_NS } from '../../../../model/units.js';
import { detailLines } from '../../detail.js';
import type { Notice, Row } from '../data.js';
import type { Model, Selection } from './model.js';
import type { Bearing } from './packets.js';
import { bitsOf, namesOf } from './wave-drawing.js';

/** The words on each side of a finding that are copied. */
const COPIED_WORDS = 8;

const BEARINGS: Record<Bearing, string> = {
  about: 'It is about',
  within: 'It lies within',
  'just-after': 'It casts doubt on',
  'spoils-next': 'It put in doubt',
  cause: 'It goes back to',
};

export const spellRow = (model: Model, { time, dir, kind, address, status }: Row): string =>
  `the ${status === 'ok' ? '' : `${status} `}${dir} ${kind}${address ? ` of ${address}` : ''} at ${model.spellPlace(time)}`;

export function spellNotice(model: Model, notice: Notice): string {
  const name = notice.type === 'event' ? notice.kind : notice.code;
  const place = notice.index === null ? '' : `${model.spellPlace(notice.time)} `;
  const hitsIdle = notice.type === 'diagnostic' && notice.index !== null && model.hitsIdle(notice);
  return `${place}${notice.dir ?? ''} ${name}: ${notice.message}.${hitsIdle ? ' It hit an idle.' : ''}`.trim();
}

export const spellBearing = ({ bearing }: Selection): string => BEARINGS[bearing ?? 'about'];

export function detailText(model: Model, row: Row): string | undefined {
  const detail = model.packets.detailOf(row);
  const spellTime = ({ time, index }: Pick<Place, 'time' | 'index'>): string =>
    model.spellPlace(time ?? index).padStart(14);
  return detail && detailLines(detail, spellTime).join('\n');
}

/** Why the selection has no waveform, and the commands that would show it. */
export function whyNotKept(model: Model, { notice, row }: Selection): string {
  if (notice?.index === null) return 'This finding is about the whole capture, so it has no place to show.';
  const span = {
    from: (notice ?? row)!.time! - model.margin,
    to: (notice?.time ?? row!.endTime ?? row!.time!) + model.margin,
  };
  const cut = model.commands.cut(span);
  const why =
    'The capture is too long for a report to hold whole. It keeps what surrounds the findings, the slowest reads, the ends of polls and the first rows.';
  return `${why} To see this one: ${model.commands.report(span, row?.address)}${cut ? `\nOr, for GTKWave: ${cut}` : ''}`;
}

/** `view` is in picoseconds. */
export function copyText(model: Model, selection: Selection, view: Span | undefined): string {
  const { notice, row } = selection;
  const centre = notice?.dir && notice.index !== null ? model.waves.wordAt(notice.dir, notice.index) : undefined;
  const reach = centre ? COPIED_WORDS * (centre.to - centre.from) : 0;
  const around = centre
    ? DIRECTIONS.flatMap((dir) => model.waves.wordsIn(dir, { from: centre.from - reach, to: centre.to + reach }))
    : [];
  const words = around.map((word) => {
    const place = model.spellPlace(model.data.timed ? word.time / PS_PER_NS : word.index).padStart(14);
    return `${place}  ${word.dir}  ${bitsOf(word)}  ${namesOf(word)[0]}${word === centre ? '  <--' : ''}`;
  });
  // A cut decodes what starts in its span, so the span takes in the start of the transaction.
  const cut =
    view &&
    model.commands.cut({ from: Math.min(view.from / PS_PER_NS, row?.time ?? Infinity), to: view.to / PS_PER_NS });
  const lines = [
    notice && spellNotice(model, notice),
    ...words,
    row && (notice ? `${spellBearing(selection)} ${spellRow(model, row)}.` : model.listingOf(row)),
    row && detailText(model, row),
    view ? cut : whyNotKept(model, selection),
  ];
  return `${lines.filter(Boolean).join('\n')}\n`;
}
