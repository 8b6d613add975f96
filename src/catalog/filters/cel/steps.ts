import { Budget } from '../../../platform/budget.js';

export const STEPS = 500_000;
/** For a customer's filter. Its 20 subscriptions together can then hold a stream up no longer than one of the owner's. */
export const CUSTOMER_STEPS = 25_000;
/** An error takes that many steps to make, and the time in a zone to work out. */
export const SLOW_STEP = 100;

/** All filters share it, since each runs to its end without a pause. */
export const budget = new Budget(STEPS);
