import { expect, it } from 'vitest';
import { ModeHolder } from '../../../src/monitor/page/mode-holder.js';

it('gives interleaved modes turns of some seconds, and follows a mode that replaces another', () => {
  const holder = new ModeHolder();
  const shown = [...('ab'.repeat(12) + 'cccc')].filter((mode, step) => holder.admits(mode, 300 * step));
  expect(shown.join('')).toBe('a'.repeat(9) + 'b'.repeat(4) + 'c');
});
