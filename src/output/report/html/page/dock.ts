/** The panel at the foot of the window, which shows the waveform of whatever is selected. */
import type { Direction, Span } from '../../../../model/places.js';
import { copyText, spellBearing, spellNotice, spellRow, whyNotKept } from './caption.js';
import { byId, element } from './dom.js';
import { followGestures, type Viewport, ZOOM_STEP } from './gestures.js';
import type { Model, Selection } from './model.js';
import type { Store } from './state.js';
import { namesWidth, WaveDrawing } from './wave-drawing.js';
import type { Word } from './waves.js';

/** The pixels that a word needs for its ten bits to be read, and for its byte. */
const [READABLE_WORD, READABLE_BYTE] = [76, 17];
/** The share of the window's height that the drawing aims for. */
const HEIGHT_SHARE = 0.46;
/** A view holds between so many words. */
const [FEWEST_WORDS, MOST_WORDS] = [0.05, 20_000];

export class Dock implements Viewport {
  private readonly svg = document.getElementById('wave') as unknown as SVGElement;
  private selection: Selection = {};
  /** In picoseconds. Undefined where the selection's waveform was not kept. */
  private view: Span | undefined;
  private wordLength = 1;

  constructor(
    private readonly model: Model,
    private readonly store: Store,
  ) {
    const close = (): void => store.change({ row: '', notice: '' });
    followGestures(this.svg, this);
    byId('zoom-in').onclick = () => this.zoom(1 / ZOOM_STEP, 0.5);
    byId('zoom-out').onclick = () => this.zoom(ZOOM_STEP, 0.5);
    byId('fit').onclick = () => this.fit();
    byId('copy').onclick = () => void this.copy();
    byId('close').onclick = close;
    byId('dock').onkeydown = ({ key }) => key === 'Escape' && close();
    addEventListener('resize', () => this.draw());
  }

  show(selection: Selection): void {
    const { notice, row } = selection;
    if (notice === this.selection.notice && row === this.selection.row) return;
    this.selection = selection;
    byId('dock').hidden = !notice && !row;
    byId('copy').textContent = 'Copy';
    byId('caption').replaceChildren(...this.caption());
    this.fit();
  }

  shareAt(clientX: number): number {
    const { left, width } = this.svg.getBoundingClientRect();
    return (clientX - left - namesWidth(width)) / (width - namesWidth(width));
  }

  pan(share: number): void {
    if (!this.view) return;
    const { from, to } = this.view;
    this.look({ from: from + share * (to - from), to: to + share * (to - from) });
  }

  zoom(factor: number, around: number): void {
    if (!this.view) return;
    const { from, to } = this.view;
    const length = Math.max(
      FEWEST_WORDS * this.wordLength,
      Math.min(MOST_WORDS * this.wordLength, factor * (to - from)),
    );
    const fixed = from + around * (to - from);
    this.look({ from: fixed - around * length, to: fixed + (1 - around) * length });
  }

  fit(): void {
    const { notice, row } = this.selection;
    const { waves } = this.model;
    if (notice) return this.lookAt(notice.index === null ? undefined : waves.wordAt(notice.dir!, notice.index));
    const [request, response] = row?.extents ?? (row ? [[row.dir, row.index, row.index] as const] : []);
    const [start, end] = [
      request && waves.wordAt(request[0], request[1]),
      response && waves.wordAt(response[0], response[2]),
    ];
    const mostTogether = byId('dock').clientWidth / READABLE_BYTE;
    if (start && end && end.to - start.from < mostTogether * (start.to - start.from)) this.lookAt(start, end);
    else this.lookAtPacket(request);
  }

  private lookAtPacket(extent: readonly [Direction, number, number] | undefined): void {
    const [start, end] = extent ? [1, 2].map((at) => this.model.waves.wordAt(extent[0], extent[at] as number)) : [];
    this.lookAt(start, end);
  }

  /** Shows these words and all between them, with more on each side if they can then still be read. */
  private lookAt(start: Word | undefined, end = start): void {
    if (!start || !end) return this.look(undefined);
    const width = byId('dock').clientWidth;
    this.wordLength = start.to - start.from;
    const readable = Math.max(3, Math.floor((width - namesWidth(width)) / READABLE_WORD)) * this.wordLength;
    const half = Math.max(readable, end.to - start.from + 2 * this.wordLength) / 2;
    this.look({ from: (start.from + end.to) / 2 - half, to: (start.from + end.to) / 2 + half });
  }

  private look(view: Span | undefined): void {
    this.view = view;
    this.draw();
  }

  private draw(): void {
    const { svg, view, model, selection } = this;
    const dock = byId('dock');
    dock.classList.toggle('empty', !view);
    byId('no-wave').textContent = view || dock.hidden ? '' : whyNotKept(model, selection);
    if (view) {
      const drawing = new WaveDrawing(model, selection, view, svg.clientWidth, HEIGHT_SHARE * innerHeight);
      svg.setAttribute('height', String(drawing.height));
      Object.assign(svg.dataset, { from: view.from, to: view.to });
      svg.replaceChildren(...drawing.draw());
    }
    document.documentElement.style.setProperty('--dock', `${dock.offsetHeight}px`);
  }

  private caption(): (Node | string)[] {
    const { model, selection, store } = this;
    const { notice, row } = selection;
    const link = (text: string, onclick: () => void): Node => element('button', { className: 'link', onclick }, text);
    if (notice) {
      const isListed = row !== undefined && row.number >= 0;
      const toRow = isListed
        ? link(spellRow(model, row), () => store.change({ notice: '', row: String(row.number), page: '' }))
        : row && spellRow(model, row);
      return [spellNotice(model, notice), ...(toRow ? [` ${spellBearing(selection)} `, toRow, '.'] : [])];
    }
    const parts = row?.extents?.length === 2 && model.waves.wordAt(row.dir, row.index) ? row.extents : [];
    const jumps = parts.flatMap((extent, part) => [
      ' ',
      link(part ? 'response' : 'request', () => this.lookAtPacket(extent)),
    ]);
    return row ? [`${spellRow(model, row).replace('the ', '')}.`, ...jumps] : [];
  }

  private async copy(): Promise<void> {
    const text = copyText(this.model, this.selection, this.view);
    try {
      await navigator.clipboard.writeText(text);
      byId('copy').textContent = 'Copied';
    } catch {
      // The browser keeps the clipboard from this page, so the text is shown and selected.
      byId('no-wave').textContent = text;
      getSelection()?.selectAllChildren(byId('no-wave'));
    }
  }
}
