/** The script of the HTML report. It runs in the browser, where each part shows the one state and asks for changes to it. */
import type { PageData } from '../data.js';
import { Controls } from './controls.js';
import { byId } from './dom.js';
import { Model } from './model.js';
import { NoticeList } from './notices.js';
import { Timeline } from './plots.js';
import { type State, Store } from './state.js';
import { TransactionTable } from './table.js';

const jsonIn = (id: string): unknown => JSON.parse(byId(id).textContent);

const model = new Model(jsonIn('records') as unknown[], jsonIn('data') as PageData);
const store = new Store(show);
const controls = new Controls(model, store);
const parts = [new Timeline(model, store), new TransactionTable(model, store), new NoticeList(model, store)];

function show(state: State): void {
  const view = model.view(state);
  controls.show(state, view, model.data.timed);
  for (const part of parts) part.show(state, view);
}

show(store.state);
