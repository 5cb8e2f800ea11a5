import { PassThrough } from 'node:stream';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { startProgress } from '../../src/cli/render/progress.js';

function screen(isTTY) {
  const stream = Object.assign(new PassThrough(), { isTTY, columns: 100 });
  return { stream, text: () => String(stream.read() ?? '') };
}

beforeEach(() => {
  vi.useFakeTimers();
  vi.stubEnv('TERM', 'xterm');
});
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

function work(stream, milliseconds) {
  const progress = startProgress('Sweeping', 10, stream);
  vi.advanceTimersByTime(milliseconds);
  progress.update(5, 'bell\u0007here');
  progress.stop();
}

it('draws on a terminal, without the control characters of a note', () => {
  const { stream, text } = screen(true);
  work(stream, 1000);
  expect(text()).toMatch(/Sweeping █+░+ 50% .*bell here/);
});

it('writes nothing to a pipe', () => {
  const { stream, text } = screen(false);
  work(stream, 1000);
  expect(text()).toBe('');
});

it('writes nothing for quick work', () => {
  const { stream, text } = screen(true);
  work(stream, 10);
  expect(text()).toBe('');
});

it('erases itself on a signal, and draws no more', () => {
  const { stream, text } = screen(true);
  const progress = startProgress('sending', 10, stream);
  // A command's own handler, without which the signal would end this process.
  const windDown = vi.fn();
  process.once('SIGHUP', windDown);
  vi.advanceTimersByTime(1000);
  progress.update(5);
  expect(text()).toContain('50%');
  process.emit('SIGHUP', 'SIGHUP');
  vi.advanceTimersByTime(1000);
  progress.update(6);
  expect([text(), windDown.mock.calls.length]).toEqual(['\r\x1b[2K', 1]);
});
