/** The script of the HTML report. It runs in the browser, where each part shows the one state and asks for changes to it. */
import type { Invocation, PageData, WaveData } from '../data.js';
import { Controls } from './controls.js';
import { Dock } from './dock.js';
import { byId } from './dom.js';
import { Model } from './model.js';
import { NoticeList } from './notices.js';
import { Timeline } from './plots.js';
import { type State, Store } from './state.js';
import { TransactionTable } from './table.js';

const jsonIn = <T>(id: string): T => JSON.parse(byId(id).textContent) as T;

const model = new Model(
  jsonIn<unknown[]>('records'),
  jsonIn<PageData>('data'),
  jsonIn<WaveData>('waves'),
  jsonIn<Invocation>('invocation'),
);
const store = new Store(show);
const controls = new Controls(model, store);
const dock = new Dock(model, store);
const parts = [new Timeline(model, store), new TransactionTable(model, store), new NoticeList(model, store)];
let revealed = '';

function show(state: State, gesture?: string): void {
  const [view, selection] = [model.view(state), model.selectionOf(state)];
  dock.show(selection);
  controls.show(state, view);
  for (const part of parts) part.show(state, view, selection);
  const shown = [state.row, state.notice, state.sort].join();
  // A click on the chart leaves the chart under the pointer. The dock shows what it selected.
  // The charts take their size in a microtask, which moves all below them.
  if (shown !== revealed && gesture !== 'chart') queueMicrotask(reveal);
  revealed = shown;
}

/** Brings the selected line into sight, above the dock. */
function reveal(): void {
  const [row, notice] = ['#transactions .selected', '#notices .current'].map((it) => document.querySelector(it));
  const isAmongNotices = byId('notices').contains(document.activeElement);
  (isAmongNotices ? notice : (row ?? notice))?.scrollIntoView({ block: 'nearest', inline: 'start' });
}

history.scrollRestoration = 'manual';
for (const link of document.querySelectorAll<HTMLElement>('[data-section]'))
  link.onclick = (event) => {
    event.preventDefault();
    byId(link.dataset.section!).scrollIntoView();
  };
show(store.state);
