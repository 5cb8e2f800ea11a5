/**
 * Which receiver this is. Stored results record it, so that counts from two receivers are never added up. Raise it with
 * any change that alters which frames decode, or what the simulator makes of a seed. Release 0.1.0 had receiver 1.
 */
export const RECEIVER_REVISION = 3;
