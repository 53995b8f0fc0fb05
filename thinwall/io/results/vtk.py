"""Writes VTU and PVD files. meshio's writer marks no active vector and names no components, so ParaView misreads it."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from thinwall.arrays import Floats
from thinwall.io.results.sampling import COMPONENTS, Picture

_TYPES = {"float32": "Float32", "float64": "Float64", "int32": "Int32", "int64": "Int64", "uint8": "UInt8"}


def write_vtu(path: Path, picture: Picture, point_data: Mapping[str, Floats]) -> None:
    chunks = [
        '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64">\n<UnstructuredGrid>\n<FieldData>\n',
        *(_array(name, values, ' NumberOfTuples="1"') for name, values in picture.field_data.items()),
        "</FieldData>\n",
        f'<Piece NumberOfPoints="{len(picture.points)}" NumberOfCells="{len(picture.types)}">\n<Points>\n',
        _array("points", picture.points),
        "</Points>\n<Cells>\n",
        _array("connectivity", picture.connectivity),
        _array("offsets", picture.offsets),
        _array("types", picture.types),
        '</Cells>\n<PointData Vectors="displacement">\n',
        *(_array(name, values) for name, values in point_data.items()),
        "</PointData>\n<CellData>\n",
        *(_array(name, values) for name, values in picture.cell_data.items()),
        "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
    ]
    with path.open("w", encoding="utf-8") as file:
        file.writelines(chunks)


def _array(name: str, values: Floats, more: str = "") -> str:
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    width = values.shape[1] if values.ndim > 1 else 1
    names = "".join(f' ComponentName{i}="{label}"' for i, label in enumerate(COMPONENTS.get(name, ())))
    data = base64.b64encode(values.nbytes.to_bytes(8, "little") + values.tobytes()).decode()
    head = f'type="{_TYPES[values.dtype.name]}" Name={quoteattr(name)} NumberOfComponents="{width}"{names}{more}'
    return f'<DataArray {head} format="binary">{data}</DataArray>\n'


def write_pvd(path: Path, files: Sequence[str]) -> None:
    """Time is the index: ParaView sorts times and merges equal ones, which would lose double modes."""
    entries = "".join(f'<DataSet timestep="{index}" file={quoteattr(name)}/>\n' for index, name in enumerate(files))
    text = f'<?xml version="1.0"?>\n<VTKFile type="Collection">\n<Collection>\n{entries}</Collection>\n</VTKFile>\n'
    path.write_text(text, encoding="utf-8")
