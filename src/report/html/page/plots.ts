/** The timeline and the latency histogram. */
import uPlot from 'uplot';
import type { Direction } from '../../../places.js';
import type { PageData } from '../data.js';
import { byId } from './table.js';

const DIRECTIONS: Direction[] = ['tx', 'rx'];
const COLOURS = { tx: '#1f6feb', rx: '#1a7f55', error: '#d1242f', stall: '#f0b429' };
const UNITS = [
  ['s', 1e9],
  ['ms', 1e6],
  ['us', 1e3],
  ['ns', 1],
] as const;
/** In pixels: what an axis takes for each character of its longest label, and beside them. */
const [CHARACTER_WIDTH, AXIS_PADDING] = [8, 22];

/** The largest unit in which this many nanoseconds are at least a few. */
function unitFor(ns: number): (typeof UNITS)[number] {
  return UNITS.find(([, size]) => Math.abs(ns) >= 2 * size) ?? UNITS[UNITS.length - 1];
}

const fitLabels = (_: uPlot, labels: string[] | null): number =>
  AXIS_PADDING + CHARACTER_WIDTH * Math.max(1, ...(labels ?? []).map(({ length }) => length));
/** As many digits as the zoom calls for, and room for them. */
const NUMBERS: uPlot.Axis = {
  space: 90,
  values: (_, splits) => splits.map((value) => value.toLocaleString('en', { maximumFractionDigits: 9 })),
};

function mount(id: string, options: Omit<uPlot.Options, 'width'>, data: uPlot.AlignedData): uPlot {
  const holder = byId(id);
  const plot = new uPlot({ padding: [12, 40, 0, 0], ...options, width: holder.clientWidth }, data, holder);
  addEventListener('resize', () => plot.setSize({ width: holder.clientWidth, height: options.height }));
  return plot;
}

function area(colour: string): uPlot.Series {
  return { stroke: colour, fill: `${colour}44`, points: { show: false }, paths: uPlot.paths.stepped!({ align: 1 }) };
}

export function drawTimeline({ timed, load, errors, stalls }: PageData, onPick: (place: number) => void): void {
  const [unitName, unit] = timed ? unitFor(load.width * load.tx.length) : ['', 1];
  const places = load.tx.map((_, bin) => (load.start + bin * load.width) / unit);
  for (const dir of DIRECTIONS) {
    const drawMarks = (drawn: uPlot): void => {
      const { ctx, bbox } = drawn;
      ctx.save();
      ctx.beginPath();
      ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
      ctx.clip();
      ctx.fillStyle = COLOURS.error;
      for (const error of errors)
        if (error.dir === dir)
          ctx.fillRect(drawn.valToPos(error.place / unit, 'x', true) - 1, bbox.top, 2, bbox.height);
      ctx.restore();
    };
    const isLast = dir === 'rx';
    const plot = mount(
      'timeline',
      {
        height: isLast ? 150 : 110,
        legend: { show: false },
        cursor: { y: false, sync: { key: 'timeline' } },
        scales: { x: { time: false }, y: { range: [0, 1] } },
        axes: [
          isLast
            ? { ...NUMBERS, label: timed ? `time (${unitName})` : 'symbol', size: 30, labelSize: 20 }
            : { size: 10, values: () => [] },
          { label: dir, splits: [0, 0.5, 1], values: (_, shares) => shares.map((share) => `${share * 100}%`) },
        ],
        series: [{}, area(COLOURS[dir]), { ...area(COLOURS.stall), stroke: undefined, fill: COLOURS.stall }],
        hooks: { draw: [drawMarks] },
      },
      [places, load[dir], stalls[dir]],
    );
    // uPlot swallows the click that ends a drag.
    plot.over.addEventListener('click', ({ offsetX }) => onPick(plot.posToVal(offsetX, 'x') * unit));
  }
}

export function drawLatencies({ latencies }: PageData): void {
  if (!latencies) {
    byId('latency').textContent = 'No read in this capture has a known latency.';
    return;
  }
  const { start, width } = latencies;
  const [unitName, unit] = unitFor(start + width * latencies.tx.length);
  const centres = latencies.tx.map((_, bin) => (start + bin * width) / unit);
  const bars = (dir: Direction): uPlot.Series => ({
    label: `${dir} reads`,
    fill: COLOURS[dir],
    points: { show: false },
    paths: uPlot.paths.bars!({ size: [0.45], align: dir === 'tx' ? -1 : 1 }),
  });
  const margin = width / unit;
  const options: Omit<uPlot.Options, 'width'> = {
    height: 190,
    legend: { live: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range: [centres[0] - margin, centres.at(-1)! + margin] },
      y: { range: (_, __, most) => [0, most + 1] },
    },
    axes: [
      { ...NUMBERS, label: `latency (${unitName})`, size: 30, labelSize: 20 },
      { size: fitLabels, incrs: [1, 2, 5, 10, 20, 50, 100, 500, 1e3, 5e3, 1e4, 1e5, 1e6, 1e7, 1e8] },
    ],
    series: [{}, ...DIRECTIONS.map(bars)],
  };
  mount('latency', options, [centres, latencies.tx, latencies.rx]);
}
