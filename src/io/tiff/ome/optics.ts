// What OME-XML says of the objective and of each channel's light.
import type { ChannelOptics, Optics } from '../../image.js';
import { childOf, childrenOf, type XmlElement } from '../../xml.js';
import { MICROMETRES, quantityOf } from '../units.js';

const IMMERSION_INDICES = new Map([
  ['Oil', 1.515],
  ['Water', 1.333],
  ['WaterDipping', 1.333],
  ['Air', 1],
  ['Glycerol', 1.47],
]);

export function opticsOf(ome: XmlElement, image: XmlElement): Optics {
  const settings = childOf(image, 'ObjectiveSettings')?.attributes;
  const objectives = childrenOf(ome, 'Instrument')
    .flatMap((instrument) => childrenOf(instrument, 'Objective'))
    .map(({ attributes }) => attributes);
  const objective = objectives.find(
    (one) => objectives.length === 1 || one.get('ID') === settings?.get('ID'),
  );
  const numericalAperture = Number(objective?.get('LensNA')) || undefined;
  const nominal = [settings?.get('Medium'), objective?.get('Immersion')]
    .map((medium) => IMMERSION_INDICES.get(medium ?? ''))
    .find(Boolean);
  // OME means the immersion's index. Some programs store the specimen's there, which shows if it is below the aperture.
  const stated = Number(settings?.get('RefractiveIndex')) || undefined;
  const isOfSample = stated !== undefined && stated < (numericalAperture ?? 0);
  return {
    numericalAperture,
    immersionIndex: isOfSample ? nominal : (stated ?? nominal),
    sampleIndex: isOfSample ? stated : undefined,
    channels: childrenOf(childOf(image, 'Pixels'), 'Channel').map(channelOptics),
  };
}

function channelOptics(channel: XmlElement): ChannelOptics {
  const [emission, excitation] = ['EmissionWavelength', 'ExcitationWavelength']
    .map((key) => quantityOf(channel, key, 'nm', MICROMETRES))
    .map((micrometres) => micrometres && Number((1000 * micrometres).toPrecision(12)));
  const methods = ['AcquisitionMode', 'ContrastMethod', 'IlluminationType']
    .map((key) => channel.attributes.get(key))
    .join()
    .toLowerCase()
    .replace('transmitted', 'brightfield');
  const mode = (['brightfield', 'confocal', 'widefield'] as const).find((one) => methods.includes(one));
  return { emission, excitation, pinhole: quantityOf(channel, 'PinholeSize', 'µm', MICROMETRES), mode };
}
