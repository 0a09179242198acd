import type { ActionHandler } from '../contracts/handlers.js';

/** The options of an action that every connector leaves to its author. */
export type Timing = Pick<ActionHandler, 'retryWindowMs' | 'settleMs' | 'recoveryBudgetMs'>;
