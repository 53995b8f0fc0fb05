"""Writes VTU and PVD files. meshio's writer marks no active vector and names no components, so ParaView misreads it."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from thinwall.arrays import Floats
from thinwall.io.results.sampling import COMPONENTS, Picture

_VTK_TYPES = {"float32": "Float32", "float64": "Float64", "int32": "Int32", "int64": "Int64", "uint8": "UInt8"}
_HEADER_BYTES = 8  # the file's header_type is UInt64


def write_vtu(path: Path, picture: Picture, point_data: Mapping[str, Floats]) -> None:
    """Write a picture, with arrays (points,) or (points, components), as an XML unstructured grid."""
    chunks = [
        '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64">\n<UnstructuredGrid>\n<FieldData>\n',
        *(_data_array(name, values, ' NumberOfTuples="1"') for name, values in picture.field_data.items()),
        "</FieldData>\n",
        f'<Piece NumberOfPoints="{len(picture.points)}" NumberOfCells="{len(picture.types)}">\n<Points>\n',
        _data_array("points", picture.points),
        "</Points>\n<Cells>\n",
        _data_array("connectivity", picture.connectivity),
        _data_array("offsets", picture.offsets),
        _data_array("types", picture.types),
        '</Cells>\n<PointData Vectors="displacement">\n',
        *(_data_array(name, values) for name, values in point_data.items()),
        "</PointData>\n<CellData>\n",
        *(_data_array(name, values) for name, values in picture.cell_data.items()),
        "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
    ]
    with path.open("w", encoding="utf-8") as file:
        file.writelines(chunks)


def _data_array(name: str, values: Floats, more_attributes: str = "") -> str:
    """A DataArray element in VTK's binary format: the number of bytes and then the bytes, together in base 64."""
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    component_count = values.shape[1] if values.ndim > 1 else 1
    attributes = f'type="{_VTK_TYPES[values.dtype.name]}" Name={quoteattr(name)} NumberOfComponents="{component_count}"'
    for index, label in enumerate(COMPONENTS.get(name, ())):
        attributes += f' ComponentName{index}="{label}"'
    header = values.nbytes.to_bytes(_HEADER_BYTES, "little")
    encoded = base64.b64encode(header + values.tobytes()).decode()
    return f'<DataArray {attributes}{more_attributes} format="binary">{encoded}</DataArray>\n'


def write_pvd(path: Path, files: Sequence[str]) -> None:
    """Write a collection that plays some VTU files as an animation.

    Time is the index: ParaView sorts times and merges equal ones, which would lose double modes.
    """
    entries = "".join(f'<DataSet timestep="{index}" file={quoteattr(name)}/>\n' for index, name in enumerate(files))
    text = f'<?xml version="1.0"?>\n<VTKFile type="Collection">\n<Collection>\n{entries}</Collection>\n</VTKFile>\n'
    path.write_text(text, encoding="utf-8")
