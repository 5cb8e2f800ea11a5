export type * from '../settings/channel.js';
