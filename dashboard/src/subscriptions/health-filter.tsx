import type { StatsTotals } from '../../../src/client/index.js';
import { WORST_FIRST } from '../../../src/domain/stats.js';
import { TONES } from '../parts/badge.js';
import { changeFilters, useFilters } from '../shell/location.js';
import { capitalized, formatCount } from '../text/wording.js';

/** With `totals`, each choice shows how many it holds. */
export function HealthFilter({ totals }: { totals?: StatsTotals }) {
  const chosen = useFilters().health;
  return (
    <div className="chips">
      <button type="button" aria-pressed={!chosen} onClick={() => changeFilters({ health: undefined })}>
        All {totals && <b>{formatCount(totals.subscriptionCount)}</b>}
      </button>
      {WORST_FIRST.map((health) => (
        <button
          key={health}
          type="button"
          data-tone={TONES[health]}
          aria-pressed={chosen === health}
          onClick={() => changeFilters({ health })}
        >
          {capitalized(health)} {totals && <b>{formatCount(totals.healthCounts[health])}</b>}
        </button>
      ))}
    </div>
  );
}
