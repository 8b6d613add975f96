import type { HourOfEndings } from '../../../src/domain/stats.js';
import { TONES } from '../parts/badge.js';
import { capitalized, formatCount } from '../text/wording.js';

/** From the bottom of a bar to its top. */
const ENDINGS = ['delivered', 'cancelled', 'dead'] as const;
type Ending = (typeof ENDINGS)[number];
type Hours = readonly HourOfEndings[];

const HOURS_BETWEEN_LABELS = 4;
const clock = new Intl.DateTimeFormat(undefined, { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' });

export const sumOf = (hours: Hours, ending: Ending): number => hours.reduce((sum, hour) => sum + hour[ending], 0);
const peakOf = (hours: Hours): number =>
  Math.max(1, ...hours.map((hour) => hour.delivered + hour.cancelled + hour.dead));
const startOf = (hour: HourOfEndings): string => clock.format(new Date(hour.startDate));
const inWords = (hours: Hours): string =>
  ENDINGS.map((ending) => `${formatCount(sumOf(hours, ending))} ${ending}`).join(', ');

/** A bar for each hour. The style sheet gives each part a least height, so that one dead among thousands shows. */
export function HourBars({ hours }: { hours: Hours }) {
  const peak = peakOf(hours);
  return (
    <div className="hour-bars" role="img" aria-label={`Last 24 hours: ${inWords(hours)}`}>
      {hours.map((hour) => (
        <div key={hour.startDate} title={`${startOf(hour)}: ${inWords([hour])}`}>
          {ENDINGS.filter((ending) => hour[ending] > 0).map((ending) => (
            <i key={ending} data-tone={TONES[ending]} style={{ height: `${(100 * hour[ending]) / peak}%` }} />
          ))}
        </div>
      ))}
    </div>
  );
}

export function HoursChart({ hours }: { hours: Hours }) {
  return (
    <div className="hours-chart">
      <small className="peak">{formatCount(peakOf(hours))} an hour</small>
      <HourBars hours={hours} />
      <div className="axis" aria-hidden="true">
        {hours
          .filter((_, index) => index % HOURS_BETWEEN_LABELS === 0)
          .map((hour) => (
            <small key={hour.startDate}>{startOf(hour)}</small>
          ))}
      </div>
      <ul className="legend">
        {ENDINGS.map((ending) => (
          <li key={ending} data-tone={TONES[ending]}>
            {capitalized(ending)} <b>{formatCount(sumOf(hours, ending))}</b>
          </li>
        ))}
      </ul>
    </div>
  );
}
