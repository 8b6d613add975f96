// The shades of the owner's colour. Whatever that colour is, text has the contrast that WCAG 2 asks for at level AA.

type Rgb = readonly number[];

const LEAST_CONTRAST = 4.5;
const WHITE = [255, 255, 255];
const BLACK = [0, 0, 0];

const rgbOf = (hex: string): Rgb => [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
const hexOf = (color: Rgb): string => `#${color.map((part) => part.toString(16).padStart(2, '0')).join('')}`;

/** From `theme.css`: `--surface`, and `--hover`, which is the background nearest to the text's colour. */
const LIGHT = { surface: WHITE, hover: rgbOf('#eff1f5'), text: BLACK, contrast: LEAST_CONTRAST };
/** On a dark page, a link with the least contrast looks disabled. */
const DARK = { surface: rgbOf('#151923'), hover: rgbOf('#202634'), text: WHITE, contrast: 6 };

const mixed = (from: Rgb, to: Rgb, share: number): Rgb =>
  from.map((part, index) => Math.round(part + ((to[index] ?? part) - part) * share));

function luminanceOf(color: Rgb): number {
  const [red = 0, green = 0, blue = 0] = color
    .map((part) => part / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrastOf(one: Rgb, other: Rgb): number {
  const ratio = (luminanceOf(one) + 0.05) / (luminanceOf(other) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

/** A tinted background, and the shade nearest to the colour that can be read on that and on the theme's own. */
function shadesIn({ surface, hover, text, contrast }: typeof DARK, color: Rgb): { wash: string; text: string } {
  const wash = mixed(surface, color, 0.1);
  const shades = Array.from({ length: 20 }, (_, step) => mixed(color, text, step / 20));
  const isLegible = (shade: Rgb): boolean => [wash, hover].every((each) => contrastOf(shade, each) >= contrast);
  return { wash: hexOf(wash), text: hexOf(shades.find(isLegible) ?? text) };
}

/** The style sheet's variables for a colour that is given as `#rrggbb`. */
export function paletteOf(hex: string) {
  const color = rgbOf(hex);
  // One of black and white has a contrast of 4.58 or more on any colour.
  const takesWhite = contrastOf(color, WHITE) >= LEAST_CONTRAST;
  const [light, dark] = [shadesIn(LIGHT, color), shadesIn(DARK, color)];
  return {
    '--brand-fill': hex,
    '--brand-hover': hexOf(mixed(color, takesWhite ? BLACK : WHITE, 0.12)),
    '--brand-on-fill': hexOf(takesWhite ? WHITE : BLACK),
    '--brand-light-text': light.text,
    '--brand-light-wash': light.wash,
    '--brand-dark-text': dark.text,
    '--brand-dark-wash': dark.wash,
  };
}
