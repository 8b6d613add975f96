import { Webhook } from 'lucide-react';
import { useState } from 'react';
import { paletteOf } from './palette.js';

const setting = (name: string): string =>
  document.querySelector(`meta[name="brand-${name}"]`)?.getAttribute('content') ?? '';

export const BRAND_NAME = setting('name');
const LOGO_URL = setting('logo');

/** The Content-Security-Policy allows no inline style sheet, but a script may set properties. */
export function applyBrand(): void {
  document.title = BRAND_NAME;
  if (LOGO_URL) document.querySelector('link[rel="icon"]')?.setAttribute('href', LOGO_URL);
  for (const [name, value] of Object.entries(paletteOf(setting('color')))) {
    document.documentElement.style.setProperty(name, value);
  }
}

export function Brand() {
  const [hasLogo, setHasLogo] = useState(LOGO_URL !== '');
  return (
    <div className="brand">
      {hasLogo ? <img src={LOGO_URL} alt="" onError={() => setHasLogo(false)} /> : <Webhook />}
      <span>{BRAND_NAME}</span>
    </div>
  );
}
