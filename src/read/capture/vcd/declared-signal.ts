import type { Signal, SignalName } from '../capture.js';

/** A $var. A dump may have a hundred thousand, so it shares its scope and its leaf, and joins them only when asked. */
export class DeclaredSignal implements Signal {
  declare parts?: number[];
  declare holds?: Signal['holds'];
  private aliases: DeclaredSignal[] | undefined;

  constructor(
    private readonly scope: string,
    public leaf: SignalName,
    readonly width: number,
    readonly logic: boolean,
  ) {}

  get names(): SignalName[] {
    return this.aliases ? [this.name, ...this.aliases.map(({ name }) => name)] : [this.name];
  }

  private get name(): SignalName {
    return { path: this.scope + this.leaf.path, range: this.leaf.range };
  }

  addAlias(scope: string, leaf: SignalName): void {
    (this.aliases ??= []).push(new DeclaredSignal(scope, leaf, this.width, this.logic));
  }

  hasName(scope: string, leaf: SignalName): boolean {
    return this.scope === scope && this.leaf.path === leaf.path;
  }

  isNamed(leaf: string): boolean {
    return this.leaf.path.endsWith(leaf) && this.name.path.endsWith(`.${leaf}`);
  }
}
