import { useEffect, useState } from 'react';
import { formatDuration } from '../../../src/domain/duration.js';

const MOMENT: Intl.DateTimeFormatOptions = {
  month: 'short',
  day: 'numeric',
  hour: '2-digit',
  minute: '2-digit',
  second: '2-digit',
  hourCycle: 'h23',
};
const moments = new Intl.DateTimeFormat(undefined, MOMENT);
const momentsWithYear = new Intl.DateTimeFormat(undefined, { ...MOMENT, year: 'numeric' });

/** In the browser's time zone, with the year if it is not this one. The tooltip has it in UTC, as the logs do. */
export function Time({ date }: { date: string }) {
  const hasYear = new Date(date).getFullYear() !== new Date().getFullYear();
  return (
    <time dateTime={date} title={date}>
      {(hasYear ? momentsWithYear : moments).format(new Date(date))}
    </time>
  );
}

/** "in 8 s" or "4 min 12 s ago", and ticking. */
export function RelativeTime({ date }: { date: string }) {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1_000);
    return () => clearInterval(timer);
  }, []);

  const ahead = Date.parse(date) - now;
  const span = formatDuration(Math.abs(ahead));
  const words = ahead > 0 ? `in ${span}` : `${span} ago`;
  return (
    <time dateTime={date} title={date}>
      {Math.abs(ahead) < 1_000 ? 'now' : words}
    </time>
  );
}

export function FullTime({ date }: { date: string }) {
  return (
    <>
      <Time date={date} />
      <span className="muted">
        {' · '}
        <RelativeTime date={date} />
      </span>
    </>
  );
}
