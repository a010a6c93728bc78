/** The timeline and the latency histogram. */
import uPlot from 'uplot';
import type { Direction } from '../../../records.js';
import type { PageData } from '../data.js';
import { byId } from './table.js';

const DIRECTIONS: Direction[] = ['tx', 'rx'];
const COLOURS = { tx: '#1f6feb', rx: '#1a7f55', error: '#d1242f', stall: '#f0b42966' };
const NS_PER_US = 1000;

function mount(id: string, options: Omit<uPlot.Options, 'width'>, data: uPlot.AlignedData): uPlot {
  const holder = byId(id);
  const plot = new uPlot({ ...options, width: holder.clientWidth }, data, holder);
  addEventListener('resize', () => plot.setSize({ width: holder.clientWidth, height: options.height }));
  return plot;
}

export function drawTimeline({ timed, load, errors, stalls }: PageData, onPick: (place: number) => void): void {
  const unit = timed ? NS_PER_US : 1;
  const places = load.tx.map((_, bin) => (load.start + bin * load.width) / unit);
  for (const dir of DIRECTIONS) {
    const drawMarks = (drawn: uPlot): void => {
      const { ctx, bbox } = drawn;
      const band = (from: number, to: number, colour: string, height: number): void => {
        const [left, right] = [from, to].map((place) => drawn.valToPos(place / unit, 'x', true));
        ctx.fillStyle = colour;
        ctx.fillRect(left - 1, bbox.top, right - left + 2, height);
      };
      ctx.save();
      ctx.beginPath();
      ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
      ctx.clip();
      for (const stall of stalls) if (stall.dir === dir) band(stall.from, stall.to, COLOURS.stall, bbox.height);
      for (const error of errors) if (error.dir === dir) band(error.place, error.place, COLOURS.error, bbox.height);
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
          isLast ? { label: timed ? 'time (us)' : 'symbol', size: 30, labelSize: 20 } : { size: 10, values: () => [] },
          { label: dir, splits: [0, 0.5, 1], values: (_, shares) => shares.map((share) => `${share * 100}%`) },
        ],
        series: [
          {},
          {
            stroke: COLOURS[dir],
            fill: `${COLOURS[dir]}44`,
            points: { show: false },
            paths: uPlot.paths.stepped!({ align: 1 }),
          },
        ],
        hooks: { draw: [drawMarks] },
      },
      [places, load[dir]],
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
  const centres = latencies.tx.map((_, bin) => (start + bin * width) / NS_PER_US);
  const bars = (dir: Direction): uPlot.Series => ({
    label: `${dir} reads`,
    fill: COLOURS[dir],
    points: { show: false },
    paths: uPlot.paths.bars!({ size: [0.45], align: dir === 'tx' ? -1 : 1 }),
  });
  const margin = width / NS_PER_US;
  const options: Omit<uPlot.Options, 'width'> = {
    height: 190,
    legend: { live: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range: [centres[0] - margin, centres.at(-1)! + margin] },
      y: { range: (_, __, most) => [0, most + 1] },
    },
    axes: [
      { label: 'latency (us)', size: 30, labelSize: 20 },
      { incrs: [1, 2, 5, 10, 20, 50, 100, 500, 1e3, 5e3, 1e4, 1e5, 1e6, 1e7, 1e8] },
    ],
    series: [{}, ...DIRECTIONS.map(bars)],
  };
  mount('latency', options, [centres, latencies.tx, latencies.rx]);
}
