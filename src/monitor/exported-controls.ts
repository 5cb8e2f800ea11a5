// A program that writes out a whole set of controls cannot know those that were added later, so they are optional.
import type * as protocol from './protocol.js';

/** What a viewer may change in a simulated loopback. */
export interface Controls
  extends Omit<protocol.Controls, 'iterations'>, Partial<Pick<protocol.Controls, 'iterations'>> {}
/** The values, or the range, that each control can take. */
export interface Choices extends Omit<protocol.Choices, 'iterations'>, Partial<Pick<protocol.Choices, 'iterations'>> {}
