/** `missed`: stored events that match the subscription now, and never had a delivery to it. */
export const REPLAYED_STATES = ['dead', 'cancelled', 'delivered', 'missed'] as const;
export type ReplayedState = (typeof REPLAYED_STATES)[number];

export const REPLAY_STATUSES = ['running', 'completed', 'cancelled'] as const;
export type ReplayStatus = (typeof REPLAY_STATUSES)[number];

export const REPLAY_WORKFLOW = 'replayDeliveries';

export interface ReplayProgress {
  readonly status: ReplayStatus;
  /** How many deliveries matched when it began. For `missed` it falls with each event that the filter refuses. */
  readonly total: number;
  /** How many have ended again: the sum of the next three. */
  readonly done: number;
  readonly delivered: number;
  readonly dead: number;
  readonly cancelled: number;
  /** The event that is being delivered now. */
  readonly currentEventId: string | null;
}

/** Makes many deliveries of one subscription again, oldest first and one at a time. */
export interface Replay extends ReplayProgress {
  readonly id: string;
  readonly subscriptionCode: string;
  /** Which deliveries it takes. */
  readonly state: ReplayedState;
  readonly since: string | null;
  readonly until: string | null;
  readonly endedSince: string | null;
  readonly endedUntil: string | null;
  /** While it waits its turn, the id of the replay of its subscription that comes just before it. */
  readonly queuedBehind: string | null;
  readonly creationDate: string;
  readonly endDate: string | null;
  readonly workflowId: string;
  readonly workflowUrl: string | null;
}

export interface ReplayKey {
  readonly tenant: string;
  readonly namespace: string;
  readonly id: string;
}

export interface ReplayInput {
  readonly format: 1;
  readonly key: ReplayKey;
  /** From the run before, when the workflow has continued as new. */
  readonly progress?: ReplayProgress;
}

/** No delivery has this id, because no code begins with "_". */
export function replayWorkflowId({ tenant, namespace, id }: ReplayKey): string {
  return `${tenant}:${namespace}:_replay:${id}`;
}
