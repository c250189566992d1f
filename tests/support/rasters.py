"""Writing rasters for tests."""

import numpy as np
from osgeo import gdal, gdal_array, osr
from qgis.core import QgsRasterLayer

from support.layers import ORIGIN, UTM


def raster_layer(path, cells, cell=10.0, corner=None, crs=UTM, nodata=None, scale=None, alpha=False):
    """Write a GeoTIFF of one band or several. Its top left ``corner`` by default puts `ORIGIN` at the bottom left."""
    bands = np.asarray(cells).reshape(-1, *np.shape(cells)[-2:])
    count, rows, columns = bands.shape
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(bands.dtype)
    data = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, count, kind)
    left, top = np.add(ORIGIN, (0, rows * cell)) if corner is None else corner
    data.SetGeoTransform([left, cell, 0, top, 0, -cell])
    if crs:
        system = osr.SpatialReference()
        system.SetFromUserInput(crs)
        data.SetProjection(system.ExportToWkt())
    if alpha:
        data.GetRasterBand(count).SetColorInterpretation(gdal.GCI_AlphaBand)
    for number, values in enumerate(bands, 1):
        band = data.GetRasterBand(number)
        band.WriteRaster(0, 0, columns, rows, values.tobytes())
        if nodata is not None:
            band.SetNoDataValue(nodata)
        if scale is not None:
            band.SetScale(scale[0])
            band.SetOffset(scale[1])
    del band, data
    return QgsRasterLayer(str(path), path.stem)
