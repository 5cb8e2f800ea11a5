// One frame can take many seconds to decode, and JavaScript hears of Ctrl-C only between its tasks. So the command gives
// a stopped run a moment to wind down, and then *interrupts* it: detectors return at once with no confidence in any bit,
// and whatever takes their results drops them. A program that uses the library is never interrupted.

let test = (): boolean => false;

/** Once true, it stays so for the rest of the run. It is cheap enough to ask for each block of codewords. */
export function isInterrupted(): boolean {
  return test();
}

/** For work that is of no use unless it is finished. Its caller catches the error, and asks `isInterrupted`. */
export function throwIfInterrupted(): void {
  if (test()) throw new Error('interrupted');
}

export function setInterruptionTest(given: () => boolean): void {
  test = given;
}
