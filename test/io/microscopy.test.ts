import { describe, expect, it } from 'vitest';
import { decodeImage } from 'wellposed/io';
import { containerBytes, named } from '../../src/io/tiff/container.js';
import { FIELD } from '../../src/io/tiff/directory.js';
import { failure, fixture, listening, rewritten, utf8 } from './support.js';

describe("ImageJ's display", () => {
  const SHOWN = { labels: ['DAPI', '<GFP> & "µ"'], info: 'objective=60x', ranges: [0, 3500, 5, 300] };
  const stains = () => decodeImage(fixture('stains.tif'));

  it('is read, and written again', async () => {
    const { imageJ } = (await stains()).metadata;
    expect(imageJ).toMatchObject({ ...SHOWN, settings: { mode: 'color' } });
    expect(imageJ.luts.map((lut) => [lut[255], lut[511], lut[767]].join())).toEqual(['0,0,255', '0,255,0']);
    expect(await rewritten(await stains(), 'tiff')).toMatchObject({ metadata: { imageJ }, warnings: [] });
  });

  it('follows a change of scale', async () => {
    const { metadata } = await rewritten(await stains(), 'tiff', { sampleType: 'uint8' });
    expect(metadata.imageJ.ranges[1]).toBeCloseTo(3500 / 257);
  });

  it("becomes OME's channels, whose names stay text, and comes back from them", async () => {
    const ome = await rewritten(await stains(), 'ome-tiff');
    expect(ome).toMatchObject({ data: (await stains()).data, warnings: [] });
    expect(ome.metadata.omeXml).toContain('Name="&#60;GFP&#62; &#38; &#34;µ&#34;" Color="16711935"');
    const back = await rewritten({ ...ome, metadata: { ...ome.metadata, imageJ: undefined } }, 'tiff');
    expect(back.metadata.imageJ).toMatchObject({
      labels: SHOWN.labels,
      luts: (await stains()).metadata.imageJ.luts,
    });
    expect(back.warnings).toEqual([expect.stringMatching(/OME-XML.*\.ome\.tif/)]);
  });
});

describe('OME-TIFF', () => {
  /** Pages of one pixel, which holds the page's number. */
  function file(pages, content, uuid = '') {
    const one = (value) => ({ type: FIELD.long, words: [value] });
    const description = { type: FIELD.ascii, words: utf8(`<OME ${uuid}>${content}</OME>\0`) };
    const numbers = Array.from({ length: pages }, (_, page) => page);
    return containerBytes({ littleEndian: true }, Uint8Array.from(numbers), (at) =>
      numbers.map((page) =>
        named({
          width: one(1),
          height: one(1),
          bitsPerSample: one(8),
          stripOffsets: one(at + page),
          description: page ? undefined : description,
        }),
      ),
    );
  }
  const image = (name, [T, Z, C], inside, before = '') =>
    `<Image ID="${name}" Name="${name}">${before}<Pixels DimensionOrder="XYZCT" SizeT="${T}" SizeZ="${Z}" SizeC="${C}">${inside}</Pixels></Image>`;

  async function read(bytes, options = {}) {
    const { warnings, onWarning } = listening();
    const picture = await decodeImage(bytes, { ...options, onWarning });
    return { ...picture, values: [...picture.data], axes: picture.metadata.axes, warnings };
  }

  it('gives any position, by name or number', async () => {
    const bytes = file(
      5,
      image('A1', [1, 2, 1], '<TiffData IFD="0" PlaneCount="2"/>') +
        image('B2', [3, 1, 1], '<TiffData IFD="2" PlaneCount="3"/>'),
    );
    expect(await read(bytes)).toMatchObject({
      values: [0, 1],
      warnings: [expect.stringMatching(/0 \(A1\), 1 \(B2\)/)],
    });
    for (const picture of [1, 'B2'])
      expect(await read(bytes, { picture })).toMatchObject({ values: [2, 3, 4], axes: 'TYX', warnings: [] });
    const { metadata, values } = await rewritten(await read(bytes, { picture: 1 }), 'ome-tiff');
    expect([values, metadata.omeXml.match(/Name="\w+"/g)]).toEqual([[2, 3, 4], ['Name="B2"']]);
    await expect(read(bytes, { picture: 'C3' })).rejects.toMatchObject(
      failure('bad-file', /no picture "C3"/),
    );
  });

  it.each([
    ['its UUID', 'UUID="urn:1"', undefined],
    ['its name', '', '1.ome.tif'],
  ])('reads one file of a set, which knows itself by %s', async (_, uuid, fileName) => {
    const parts = [0, 1].map(
      (c) =>
        `<Channel Name="stain ${c}"/><Plane TheT="0" TheZ="1" TheC="${c}" ExposureTime="${10 + c}"/>` +
        `<TiffData FirstC="${c}" IFD="0" PlaneCount="2"><UUID FileName="${c}.ome.tif">urn:${c}</UUID></TiffData>`,
    );
    const part = await read(file(2, image('A', [1, 2, 2], parts.join('')), uuid), { fileName });
    expect(part).toMatchObject({
      values: [0, 1],
      axes: 'ZYX',
      warnings: [expect.stringMatching(/2 of the 4 planes/)],
    });
    const { omeXml } = (await rewritten(part, 'ome-tiff')).metadata;
    expect(omeXml).toMatch(/SizeC="1".*"stain 1".*TheC="0" ExposureTime="11"/);
    expect(omeXml).not.toMatch(/stain 0|urn:|"10"/);
  });

  it('reads the whole time points of a series that was stopped', async () => {
    const stopped = await read(file(5, image('A', [9, 2, 1], '<TiffData/>')));
    expect(stopped).toMatchObject({
      shape: [2, 2, 1, 1],
      values: [0, 1, 2, 3],
      warnings: [expect.stringMatching(/4 of the 18/)],
    });
  });

  it.each([
    [1.518, { immersionIndex: 1.518, sampleIndex: undefined }],
    [1.33, { immersionIndex: 1.515, sampleIndex: 1.33 }],
  ])('gives the optics, with a stated index of %f, and keeps them', async (index, indices) => {
    const instrument =
      '<Instrument><Objective ID="dry" LensNA="0.3"/><Objective ID="oil" LensNA="1.4" Immersion="Oil"/></Instrument>';
    const channel =
      '<Channel EmissionWavelength="0.52" EmissionWavelengthUnit="&#181;m" ExcitationWavelength="488" PinholeSize="50" AcquisitionMode="SpinningDiskConfocal"/>';
    const picture = await read(
      file(
        1,
        instrument +
          image('A', [1, 1, 1], channel, `<ObjectiveSettings ID="oil" RefractiveIndex="${index}"/>`),
      ),
    );
    const optics = {
      numericalAperture: 1.4,
      ...indices,
      channels: [{ emission: 520, excitation: 488, pinhole: 50, mode: 'confocal' }],
    };
    expect(picture.metadata.optics).toEqual(optics);
    expect((await rewritten(picture, 'ome-tiff')).metadata.optics).toEqual(optics);
  });

  it('holds a hyperstack with its sizes', async () => {
    const { data, shape, voxelSize } = await decodeImage(fixture('hyperstack.tif'));
    expect(await rewritten(await decodeImage(fixture('hyperstack.tif')), 'ome-tiff')).toMatchObject({
      data,
      shape,
      voxelSize,
      metadata: { axes: 'TZCYX', frameInterval: 2 },
    });
  });
});
