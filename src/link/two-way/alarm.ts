import { setImmediate as nextTurn } from 'node:timers/promises';

/** A sleep that can be cut short. */
export class Alarm {
  private ring: (() => void) | undefined;

  wake(): void {
    this.ring?.();
  }

  /** It ends with a turn of the event loop, so that packets which come together can leave together. */
  async sleep(seconds: number): Promise<void> {
    if (seconds > 0) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => (timer = setTimeout((this.ring = resolve), Math.ceil(1000 * seconds))));
      clearTimeout(timer);
    }
    await nextTurn();
  }
}

export function wallSeconds(): number {
  return performance.now() / 1000;
}
