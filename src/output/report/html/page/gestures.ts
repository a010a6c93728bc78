/** Zooming and panning by wheel, drag, pinch and keys. */

/** A key, or a notch of the wheel, zooms by this factor or pans by this share of the view. */
export const [ZOOM_STEP, PAN_STEP] = [1.5, 0.2];
const WHEEL_NOTCH = 100;

/** Places are shares of the view's width. */
export interface Viewport {
  shareAt(clientX: number): number;
  pan(share: number): void;
  /** A factor above 1 shows more. */
  zoom(factor: number, around: number): void;
  fit(): void;
}

export function followGestures(target: SVGElement, view: Viewport): void {
  const pointers = new Map<number, number>();
  const KEYS: Record<string, (() => void) | undefined> = {
    ArrowLeft: () => view.pan(-PAN_STEP),
    ArrowRight: () => view.pan(PAN_STEP),
    '+': () => view.zoom(1 / ZOOM_STEP, 0.5),
    '=': () => view.zoom(1 / ZOOM_STEP, 0.5),
    '-': () => view.zoom(ZOOM_STEP, 0.5),
    '0': () => view.fit(),
  };
  target.onkeydown = (event) => {
    const act = event.ctrlKey || event.metaKey || event.altKey ? undefined : KEYS[event.key];
    if (act) event.preventDefault();
    act?.();
  };
  target.onwheel = (event) => {
    event.preventDefault();
    const notches = (delta: number): number => (event.deltaMode === 0 ? delta / WHEEL_NOTCH : Math.sign(delta));
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) view.pan(PAN_STEP * notches(event.deltaX));
    else view.zoom(ZOOM_STEP ** notches(event.deltaY), view.shareAt(event.clientX));
  };
  target.onpointerdown = ({ pointerId, clientX }) => {
    target.setPointerCapture(pointerId);
    pointers.set(pointerId, view.shareAt(clientX));
  };
  target.onpointermove = ({ pointerId, clientX }) => {
    const [before, now] = [pointers.get(pointerId), view.shareAt(clientX)];
    if (before === undefined) return;
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    pointers.set(pointerId, now);
    if (other === undefined) view.pan(before - now);
    else if ((before - other) / (now - other) > 0 && now !== other) view.zoom((before - other) / (now - other), other);
  };
  target.onpointerup = target.onpointercancel = ({ pointerId }) => pointers.delete(pointerId);
}
