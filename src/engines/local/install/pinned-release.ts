// To renew, run scripts/pin-engines.ts.

/** Of checksums.txt in Temporal's GitHub release. */
export const TEMPORAL_CHECKSUMS_SHA256 = 'cc22cb0df0a9bab358500dce212616e8622b0649df68317d9858867d7dc69bd2';
