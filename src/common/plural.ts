/** `counted(1, 'frame')` is `1 frame`, and `counted(2, 'frame')` is `2 frames`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
