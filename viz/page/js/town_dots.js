// The dots: their journeys between settings, and stamping them straight into pixels, which is
// many times faster than asking a canvas for 20,000 circles.
import { clamp } from "./dom.js";
import { SETTING, scatter } from "./town_plan.js";

const PHASES = 3; // stamps for each fraction of a pixel, so that rows of dots stay even
const SAMPLES = 4;
const LATEST_START = 0.35; // people set out at different moments of a journey's time

const isInAdult = (x, y) => x * x + y * y <= 1;
const isInChild = (x, y) => y <= 0.85 && Math.abs(x) <= (y + 1.05) * 0.56;

/** Pairs of a pixel's offset in the image and how much of it the shape covers, out of 256. */
function stampOf(isIn, radius, shiftX, shiftY, width) {
  const [reach, stamp] = [Math.ceil(radius) + 1, []];
  for (let row = -reach; row <= reach; row++) {
    for (let column = -reach; column <= reach; column++) {
      let covered = 0;
      for (let n = 0; n < SAMPLES ** 2; n++) {
        const x = column + ((n % SAMPLES) + 0.5) / SAMPLES - shiftX;
        const y = row + (Math.floor(n / SAMPLES) + 0.5) / SAMPLES - shiftY;
        covered += isIn(x / radius, y / radius);
      }
      if (covered) stamp.push(4 * (row * width + column), (256 * covered) / SAMPLES ** 2);
    }
  }
  return Int32Array.from(stamp);
}

export function makeStamps(radius, width) {
  const shifts = Array.from({ length: PHASES }, (_, n) => (n + 0.5) / PHASES);
  const shapes = [isInAdult, isInChild].flatMap((isIn) =>
    shifts.flatMap((y) => shifts.map((x) => stampOf(isIn, radius, x, y, width))),
  );
  return { shapes, reach: Math.ceil(radius) + 1 };
}

export class Crowd {
  constructor(dots, compartments) {
    const count = dots.person.length;
    Object.assign(this, { dots, compartments, count, plan: null, settings: null, states: null });
    this.at = new Float32Array(2 * count);
    this.from = new Float32Array(2 * count);
    this.journey = new Float32Array(count).fill(1); // how much of it is done
    this.lateness = Float32Array.from(dots.person, (person) => LATEST_START * scatter(person, 6));
    this.strolled = 0;
  }

  /** Send off those whose place has changed. */
  update(settings, states) {
    const spots = this.plan?.spots;
    for (let dot = 0; spots && this.settings && dot < this.count; dot++) {
      if (spots[settings[dot]] === spots[this.settings[dot]]) continue;
      this.from[2 * dot] = this.at[2 * dot];
      this.from[2 * dot + 1] = this.at[2 * dot + 1];
      this.journey[dot] = 0;
    }
    Object.assign(this, { settings, states });
  }

  /** Move everyone on by `share` of a journey, and say whether anyone is still on the way. */
  move(share, strollSeconds) {
    const { at, from, journey, lateness, settings, plan } = this;
    let isMoving = false;
    this.strolled += strollSeconds;
    for (let dot = 0; dot < this.count; dot++) {
      const spots = plan.spots[settings[dot]];
      let x = spots[2 * dot];
      let y = spots[2 * dot + 1];
      if (settings[dot] === SETTING.community) {
        x += 3 * Math.sin(2 * this.strolled + 900 * lateness[dot]);
        y += 2 * Math.cos(1.7 * this.strolled + 1700 * lateness[dot]);
      }
      if (journey[dot] < 1 && (journey[dot] += share) < 1) {
        const t = clamp((journey[dot] - lateness[dot]) / (1 - LATEST_START), 0, 1);
        const left = 1 - t * t * (3 - 2 * t);
        x += left * (from[2 * dot] - x);
        y += left * (from[2 * dot + 1] - y);
        isMoving = true;
      }
      at[2 * dot] = x;
      at[2 * dot + 1] = y;
    }
    return isMoving;
  }

  /** The infectious come last, so that a crowd never hides them. */
  stamp(image, camera, { shapes, reach }) {
    const { data, width, height } = image;
    const { at, states, compartments, count } = this;
    for (const isTop of [false, true]) {
      for (let dot = 0; dot < count; dot++) {
        const { infectious, channels } = compartments[states[dot]];
        if (infectious !== isTop) continue;
        const x = at[2 * dot] * camera.scale + camera.x;
        const y = at[2 * dot + 1] * camera.scale + camera.y;
        if (x < reach || y < reach || x >= width - reach || y >= height - reach) continue;
        const phase = (((y * PHASES) | 0) % PHASES) * PHASES + (((x * PHASES) | 0) % PHASES);
        const stamp = shapes[this.dots.child[dot] * PHASES * PHASES + phase];
        const centre = 4 * ((y | 0) * width + (x | 0));
        for (let n = 0; n < stamp.length; n += 2) {
          const pixel = centre + stamp[n];
          const cover = stamp[n + 1];
          data[pixel] += ((channels[0] - data[pixel]) * cover) >> 8;
          data[pixel + 1] += ((channels[1] - data[pixel + 1]) * cover) >> 8;
          data[pixel + 2] += ((channels[2] - data[pixel + 2]) * cover) >> 8;
        }
      }
    }
  }

  /** The person nearest to a point of the plan, or null if nobody is within `reach`. */
  personAt(x, y, reach) {
    let nearest = null;
    for (let dot = 0; dot < this.count; dot++) {
      const distance = Math.hypot(this.at[2 * dot] - x, this.at[2 * dot + 1] - y);
      if (distance < reach) [nearest, reach] = [this.dots.person[dot], distance];
    }
    return nearest;
  }
}
