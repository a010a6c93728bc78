/** The timeline: each direction's load, and each read's latency, over the state's span. */
import uPlot from 'uplot';
import { best, range, sum } from '../../../../model/arrays.js';
import { type Direction, DIRECTIONS, perDirection } from '../../../../model/places.js';
import { formatDuration } from '../../../../model/units.js';
import type { Notice, Row } from '../data.js';
import { byId } from './dom.js';
import { type Model, type Selection, type View, waitOf } from './model.js';
import { NO_SPAN, type State, type Store } from './state.js';

const UNITS = [
  ['s', 1e9],
  ['ms', 1e6],
  ['us', 1e3],
  ['ns', 1],
] as const;
/** In pixels: the least width of a bar of load, the width of an axis, a dot's radius, and the shortest drag. */
const [BAR, AXIS, DOT, DRAG] = [5, 72, 2.5, 4];
/** A click within this many pixels of an error's mark selects that error. */
const MARK_REACH = 5;
/** Latencies that spread over more than this factor get a logarithmic axis. */
const WIDE_SPREAD = 20;

const colour = (name: string): string => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Spells the times in one unit: the largest in which the last time is at least a few. */
function spellTimes(times: number[]): string[] {
  const [name, size] = UNITS.find(([, it]) => Math.max(...times.map(Math.abs)) >= 2 * it) ?? UNITS.at(-1)!;
  return times.map((time) => `${Number((time / size).toPrecision(10))} ${name}`);
}

function axis(more: uPlot.Axis): uPlot.Axis {
  const line = { stroke: () => colour('rule'), width: 1 };
  return { stroke: () => colour('quiet'), grid: line, ticks: line, ...more };
}

function area(name: string): uPlot.Series {
  return { fill: () => colour(name), width: 0, points: { show: false }, paths: uPlot.paths.stepped!({ align: 1 }) };
}

/** uPlot follows only the mouse. */
function selectByTouch(plot: uPlot, onSelect: () => void): void {
  const { over } = plot;
  let start: number | undefined;
  const placeOf = ({ clientX }: PointerEvent): number =>
    clamp(clientX - over.getBoundingClientRect().left, 0, over.clientWidth);
  const select = (left: number, width: number): void =>
    plot.setSelect({ left, width, top: 0, height: over.clientHeight }, false);
  over.addEventListener('pointerdown', (event) => (start = event.pointerType === 'mouse' ? undefined : placeOf(event)));
  over.addEventListener(
    'pointermove',
    (event) => start !== undefined && select(Math.min(start, placeOf(event)), Math.abs(placeOf(event) - start)),
  );
  for (const type of ['pointerup', 'pointercancel'])
    over.addEventListener(type, () => {
      if (start === undefined) return;
      if (type === 'pointerup') onSelect();
      start = undefined;
      select(0, 0);
    });
}

export class Timeline {
  private readonly loads: Record<Direction, uPlot>;
  private readonly latencies: uPlot | undefined;
  private span: [number, number] = [0, 1];
  private view: View | undefined;
  private reads: Row[] = [];
  private selection: Selection = {};

  constructor(
    private readonly model: Model,
    private readonly store: Store,
  ) {
    const waits = model.rows.flatMap((row) => waitOf(row) ?? []);
    this.loads = perDirection((dir) => this.loadPlot(dir, dir === 'rx' && waits.length === 0));
    this.latencies = waits.length > 0 ? this.latencyPlot(waits) : undefined;
    addEventListener('resize', () => this.draw());
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.draw());
  }

  show(_: State, view: View, selection: Selection): void {
    const { start, end } = this.model.data.bins;
    const { from = start, to = end } = view.filters;
    this.span = [from, Math.max(to, from + 1)];
    if (view !== this.view) this.reads = view.rows.filter((row) => waitOf(row) !== undefined);
    this.view = view;
    this.selection = selection;
    this.draw();
  }

  private draw(): void {
    const width = byId('timeline').clientWidth;
    for (const dir of DIRECTIONS) this.loads[dir].setData(this.bars(dir, Math.max(1, (width - AXIS) / BAR)));
    this.latencies?.setData([this.span, [null, null]]);
    for (const plot of [...Object.values(this.loads), this.latencies]) plot?.setSize({ width, height: plot.height });
  }

  /** The span's bins, averaged into no more than `most` bars, so that a long capture stays readable. */
  private bars(dir: Direction, most: number): uPlot.AlignedData {
    const { start, width, load, stalls } = this.model.data.bins;
    const [first, last] = this.span.map((place) => clamp(Math.floor((place - start) / width), 0, load[dir].length - 1));
    const group = Math.ceil((last - first + 1) / most);
    const starts = range(Math.floor((last - first) / group) + 2).map((bar) => first + bar * group);
    const means = (shares: number[]): number[] => starts.map((bin) => sum(shares.slice(bin, bin + group)) / group);
    return [starts.map((bin) => start + bin * width), means(load[dir]), means(stalls[dir])];
  }

  private loadPlot(dir: Direction, hasTimes: boolean): uPlot {
    const plot = this.mount('timeline', hasTimes ? 120 : 90, hasTimes, {
      y: { range: [0, 1] },
      axis: { label: dir, splits: [0, 0.5, 1], values: (_, shares) => shares.map((share) => `${share * 100}%`) },
      series: [area(dir), area('stall')],
      draw: (drawn) => this.drawMarks(drawn, dir),
    });
    plot.over.addEventListener('click', ({ offsetX }) => {
      const place = plot.posToVal(offsetX, 'x');
      const reach = ({ time }: Notice): number => Math.abs(plot.valToPos(time!, 'x') - offsetX);
      const mark = best(this.errorsOn(dir), (it) => -reach(it)) as Notice | undefined;
      if (mark && reach(mark) <= MARK_REACH)
        return this.store.change(
          { notice: String(this.model.notices.indexOf(mark)), row: '', page: '', noticePage: '' },
          'chart',
        );
      const own = this.view!.rows.filter((row) => row.dir === dir);
      const distance = ({ time, endTime }: Row): number => Math.max(time! - place, place - (endTime ?? time!));
      this.select(best(own.length > 0 ? own : this.view!.rows, (row) => -distance(row)));
    });
    return plot;
  }

  /** A dot for each read, so that one slow read stands out among thousands. */
  private latencyPlot(waits: number[]): uPlot {
    const [least, most] = [best(waits, (it) => -it), best(waits, (it) => it)].map((it) => Math.max(1, it));
    const isWide = most > WIDE_SPREAD * least;
    const plot = this.mount('latency', 170, true, {
      y: isWide ? { distr: 3, range: () => uPlot.rangeLog(least, most, 10, true) } : { range: () => [0, most * 1.1] },
      axis: {
        label: 'read latency',
        values: (_, splits) => splits.map((it) => (it === null ? '' : formatDuration(it))),
      },
      series: [{}],
      draw: (drawn) => this.drawReads(drawn),
    });
    plot.over.addEventListener('click', ({ offsetX, offsetY }) => {
      const distance = (row: Row): number =>
        Math.hypot(plot.valToPos(row.time!, 'x') - offsetX, plot.valToPos(Math.max(1, waitOf(row)!), 'y') - offsetY);
      this.select(best(this.reads, (row) => -distance(row)));
    });
    return plot;
  }

  private select(row: Row | undefined): void {
    if (row) this.store.change({ row: String(row.number), notice: '', page: '' }, 'chart');
  }

  private mount(
    id: string,
    height: number,
    hasTimes: boolean,
    parts: { y: uPlot.Scale; axis: uPlot.Axis; series: uPlot.Series[]; draw: (plot: uPlot) => void },
  ): uPlot {
    const { model, store } = this;
    const places = (_: uPlot, splits: number[]): string[] =>
      model.data.timed ? spellTimes(splits) : splits.map((it) => `#${it}`);
    const zoom = (plot: uPlot): void => {
      const { left, width } = plot.select;
      if (width < DRAG) return;
      for (const it of uPlot.sync('timeline').plots) it.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
      store.change(model.span(plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x')));
    };
    const options: uPlot.Options = {
      width: byId(id).clientWidth,
      height,
      padding: [8, 28, hasTimes ? 0 : 8, 0],
      legend: { show: false },
      // The state sets the span, so the plots neither zoom nor reset by themselves.
      cursor: {
        y: false,
        points: { show: false },
        sync: { key: 'timeline' },
        drag: { setScale: false, dist: DRAG },
        bind: { dblclick: () => null },
      },
      scales: { x: { time: false, range: () => this.span }, y: parts.y },
      axes: [
        axis({ space: 100, size: hasTimes ? 30 : 0, values: hasTimes ? places : () => [] }),
        axis({ size: AXIS - 16, labelSize: 16, ...parts.axis }),
      ],
      series: [{}, ...parts.series],
      hooks: { draw: [parts.draw], setSelect: [(plot) => plot.cursor.event && zoom(plot)] },
    };
    const plot = new uPlot(options, [this.span, ...parts.series.map(() => [null, null])], byId(id));
    selectByTouch(plot, () => zoom(plot));
    plot.root.addEventListener('dblclick', () => store.change(NO_SPAN, 'chart'));
    return plot;
  }

  private drawMarks(plot: uPlot, dir: Direction): void {
    const mark = (place: number, name: string): void => {
      if (place < this.span[0] || place > this.span[1]) return;
      plot.ctx.fillStyle = name;
      plot.ctx.fillRect(plot.valToPos(place, 'x', true) - 1, plot.bbox.top, 2, plot.bbox.height);
    };
    const red = colour('error');
    for (const { time } of this.errorsOn(dir)) mark(time!, red);
    const selected = this.selection.notice ?? this.selection.row;
    if (selected?.dir === dir && selected.time !== null) mark(selected.time, colour('text'));
  }

  private errorsOn(dir: Direction): Notice[] {
    return this.model.notices.filter(
      (it) => it.type === 'diagnostic' && it.severity === 'error' && it.dir === dir && it.time !== null,
    );
  }

  private drawReads(plot: uPlot): void {
    const dot = (row: Row, radius: number): void => {
      const size = radius * devicePixelRatio;
      const [x, y] = [plot.valToPos(row.time!, 'x', true), plot.valToPos(Math.max(1, waitOf(row)!), 'y', true)];
      plot.ctx.fillRect(x - size, y - size, 2 * size, 2 * size);
    };
    for (const name of [...DIRECTIONS, 'error']) {
      plot.ctx.fillStyle = colour(name);
      for (const row of this.reads) if ((row.status === 'unanswered' ? 'error' : row.dir) === name) dot(row, DOT);
    }
    plot.ctx.fillStyle = colour('text');
    const { row } = this.selection;
    if (row && waitOf(row) !== undefined) dot(row, 2 * DOT);
  }
}

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));
