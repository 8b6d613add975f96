const UNITS = [
  { name: 'd', seconds: 86_400 },
  { name: 'h', seconds: 3_600 },
  { name: 'min', seconds: 60 },
  { name: 's', seconds: 1 },
] as const;

/** A span of time for people, in its two largest units: "8 s", "4 min 12 s", "9 d 23 h". */
export function formatDuration(millis: number): string {
  let left = Math.max(0, Math.round(millis / 1000));
  const largest = UNITS.findIndex((unit) => left >= unit.seconds);
  if (largest === -1) return '0 s';
  const parts: string[] = [];
  for (const unit of UNITS.slice(largest, largest + 2)) {
    const count = Math.floor(left / unit.seconds);
    left -= count * unit.seconds;
    if (count > 0) parts.push(`${count} ${unit.name}`);
  }
  return parts.join(' ');
}
