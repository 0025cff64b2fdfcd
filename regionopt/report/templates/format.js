// Numbers and lists as text, as the rest of the page writes them.

const MAX_SHARE_DECIMALS = 3;
const wholeNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

// Adding 0 turns -0 into 0.
export const formatWhole = (number) => wholeNumbers.format(Math.round(number) + 0);
export const plural = (count, noun) => (count === 1 ? noun : `${noun}s`);
export const counted = (count, noun) => `${formatWhole(count)} ${plural(count, noun)}`;

// A percentage, with more decimals where rounding would make it look like none or all.
export function formatShare(share, decimals) {
  const percent = (100 * share).toFixed(decimals);
  const misleads = share > 0 && share < 1 && [0, 100].includes(Number(percent));
  if (misleads && decimals < MAX_SHARE_DECIMALS) return formatShare(share, decimals + 1);
  return `${Number(percent).toFixed(decimals)}%`;
}

// Such as "Uden, Oss and 3 more".
export function listing(names, maxCount) {
  const shown = names.slice(0, maxCount).join(", ");
  return names.length > maxCount ? `${shown} and ${formatWhole(names.length - maxCount)} more` : shown;
}
