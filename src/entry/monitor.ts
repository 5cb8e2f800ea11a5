/**
 * The live page, served from your own program. Start a monitor, and give it to a receiver as an observer.
 * @module phimodem/monitor
 */
import type * as protocol from '../monitor/protocol.js';

export { startMonitor, type Monitor, type MonitorSettings, type ReplaySettings } from '../monitor/monitor.js';
export type { OwnCodes } from '../monitor/frame-view.js';
export { pacedSource } from '../monitor/pace.js';
export type { Mode, TwoWayState } from '../monitor/protocol.js';
export type { AddressSettings } from '../monitor/server/address.js';
export { Steering, type SteeredChannel, type SteeringSettings } from '../monitor/steering.js';

// A program that writes out a whole set of controls cannot know those that were added later, so they are optional.

/** What a viewer may change in a simulated loopback. */
export interface Controls extends Omit<protocol.Controls, 'iterations'>, Partial<Pick<protocol.Controls, 'iterations'>> {}
/** The values, or the range, that each control can take. */
export interface Choices extends Omit<protocol.Choices, 'iterations'>, Partial<Pick<protocol.Choices, 'iterations'>> {}
