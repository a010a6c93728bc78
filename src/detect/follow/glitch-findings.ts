/** All that clock recovery has filtered out or bridged, as one finding for the clock and one for the data. */
import { lineName } from '../../line/plan/line-names.js';
import { lineOfKey } from '../../line/wire/wiring.js';
import { sum } from '../../model/arrays.js';
import type { Finding } from '../../model/findings.js';
import { plural } from '../../model/units.js';
import type { Excerpt } from '../../read/capture/capture.js';
import type { Track } from './track.js';

export function glitchFindings(capture: Excerpt, tracks: Track[]): Finding[] {
  const findings: Finding[] = [];
  // Both directions see the same clock, so its glitches are not added up.
  const [ignored, bridged] = (['ignoredClocks', 'bridgedClocks'] as const).map((kind) =>
    Math.max(...tracks.map(({ glitches }) => sum(glitches.map((it) => it[kind])))),
  );
  const clocks = tracks.flatMap(({ stretches }) =>
    stretches.flatMap(({ plan: { wiring } }) =>
      wiring.strobe.kind === 'clock' && wiring.strobe.recovery ? lineName(capture, wiring.strobe.clock) : [],
    ),
  );
  if (ignored + bridged > 0) {
    const signals = [...new Set(clocks)];
    const parts = [
      ignored > 0 && `${plural(ignored, 'extra pulse')} ignored`,
      bridged > 0 && `${plural(bridged, 'missing pulse')} bridged`,
    ];
    findings.push({
      code: 'clock-glitch',
      signals,
      count: ignored + bridged,
      missedPulses: bridged,
      message: `${signals.join(',')}: ${parts.filter(Boolean).join(' and ')}`,
    });
  }
  const counts = new Map<string, number>();
  for (const [key, count] of tracks.flatMap(({ glitches }) => glitches.flatMap(({ data }) => [...data]))) {
    const name = lineName(capture, lineOfKey(key));
    if (count > 0) counts.set(name, (counts.get(name) ?? 0) + count);
  }
  const count = sum([...counts.values()]);
  const each = [...counts].map(([name, own]) => `${own} on ${name}`).join(', ');
  if (count > 0)
    findings.push({
      code: 'data-glitch',
      signals: [...counts.keys()],
      count,
      message: `${plural(count, 'short pulse')} ignored: ${each}`,
    });
  return findings;
}
