import { expect, it } from 'vitest';
import { warmUpReceiver } from '../../src/link/warm-up.js';

it('takes frames through the whole receiver before a fast stream, and none before a slow one', () => {
  expect(warmUpReceiver(2, 20e6)).toBeGreaterThan(1000);
  expect(warmUpReceiver(2, 1e6)).toBe(0);
});
