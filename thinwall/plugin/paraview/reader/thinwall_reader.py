"""A ParaView reader for thinwall's model files. It solves the model, and shows a case, a mode or a step.

ParaView has a Python of its own, which may be 3.9, so this file imports nothing from thinwall: it runs the command.
The methods in CamelCase are those that ParaView calls.
"""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from paraview.util.vtkAlgorithm import VTKPythonAlgorithmBase, smdomain, smhint, smproperty, smproxy
from vtkmodules.vtkCommonCore import vtkDoubleArray, vtkOutputWindow, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkUnstructuredGrid
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

_DESCRIPTION = "thinwall models"
_SUCCESS, _NOT_CONVERGED = 0, 3  # exit statuses; with the second, the steps that did converge are written
_PARAVIEWS_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")  # wrong for thinwall
# Of this file's parent folders, those that may be a checkout or a Python environment; and where these keep programs.
_ENVIRONMENT_ROOTS = slice(3, 8)
_PROGRAM_FOLDERS = ("bin", "Scripts", ".venv/bin")


def _thinwall_command() -> list[str]:
    """The installation that is named, else the environment that holds this file, else the one on the PATH."""
    if python := os.environ.get("THINWALL_PYTHON"):
        return [python, "-m", "thinwall"]
    this_file = Path(_thinwall_command.__code__.co_filename).absolute()
    roots = this_file.parents[_ENVIRONMENT_ROOTS]
    folders = [str(root / name) for root in roots for name in _PROGRAM_FOLDERS]
    search_path = os.pathsep.join([*folders, os.environ.get("PATH", "")])
    if program := shutil.which("thinwall", path=search_path):
        return [program]
    raise OSError("the command is not on the PATH. Set THINWALL_PYTHON to the Python in which it is installed.")


def _show_error(message: str) -> None:
    vtkOutputWindow.GetInstance().DisplayErrorText(f"thinwall: {message}\n")


class _Run:
    """One `thinwall run`, whose files last as long as this object. If it fails, an OSError has its message."""

    def __init__(self, model_file: str, arguments: list[str]) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="thinwall-")
        self._folder = Path(self._scratch.name)
        complaint = self._solve(model_file, arguments)
        results = json.loads((self._folder / "results.json").read_text(encoding="utf-8"))

        self.warnings = [note for note in results["notes"] if note.startswith("Warning")]
        if complaint:
            self.warnings.append(complaint)
        # "modes" or "steps" if the states form an animation, and None for load cases.
        self.series = next((name for name in ("modes", "steps") if f"{name}.pvd" in results["files"]), None)
        if self.series:
            self.names = self._names_in_series()
            self._tables = results[self.series]
        else:
            self.names = _names_of_cases(results)
            self._tables = [{} for _ in self.names]
        if not self.names:
            raise OSError(complaint or "this analysis has no fields to show.")

    def _solve(self, model_file: str, arguments: list[str]) -> str:
        """Run the command, and return what it printed as errors."""
        environment = {name: value for name, value in os.environ.items() if name not in _PARAVIEWS_VARIABLES}
        command = [*_thinwall_command(), "run", str(Path(model_file).absolute()), f"--out={self._folder}", *arguments]
        process = subprocess.run(command, capture_output=True, env=environment, cwd=self._folder)
        complaint = process.stderr.decode(errors="replace").strip()
        if process.returncode not in (_SUCCESS, _NOT_CONVERGED):
            raise OSError(complaint.removeprefix("thinwall: "))
        return complaint

    def _names_in_series(self) -> list[str]:
        """The stems of the VTU files of the modes or steps, in order."""
        entries = ElementTree.parse(self._folder / f"{self.series}.pvd").iter("DataSet")
        return [Path(entry.attrib["file"]).stem for entry in entries]

    def grid(self, index: int) -> Any:
        """One state's grid. Its name, and a mode's or step's own numbers (frequency, factor), are field data."""
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(self._folder / f"{self.names[index]}.vtu"))
        reader.Update()
        grid = reader.GetOutput()
        for key, value in {"case": self.names[index], **self._tables[index]}.items():
            if isinstance(value, (str, int, float)):  # a tuple, as Python 3.9 takes no union here
                array: Any = vtkStringArray() if isinstance(value, str) else vtkDoubleArray()
                array.SetName(key)
                array.InsertNextValue(value)
                grid.GetFieldData().AddArray(array)
        return grid


def _names_of_cases(results: dict[str, Any]) -> list[str]:
    """The stems of the VTU files, in the order of the cases. Those that are no case's name come last."""
    position_of = {name: position for position, name in enumerate(results.get("cases", {}))}
    stems = [name.removesuffix(".vtu") for name in results["files"] if name.endswith(".vtu")]
    return sorted(stems, key=lambda stem: position_of.get(stem, len(position_of)))


@smproxy.reader(name="ThinwallReader", label="Thinwall Reader", extensions="toml", file_description=_DESCRIPTION)
class ThinwallReader(VTKPythonAlgorithmBase):
    """Solves a model file whenever its name or its overrides change, and gives one state of it as a grid."""

    def __init__(self) -> None:
        super().__init__(nInputPorts=0, nOutputPorts=1, outputType="vtkUnstructuredGrid")
        self._inputs: dict[str, Any] = {"file": "", "overrides": ""}
        self._case = ""
        self._inputs_of_run: dict[str, Any] = {}
        self._run: Any = None

    def _set_input(self, name: str, value: Any) -> None:
        if self._inputs[name] != value:
            self._inputs[name] = value
            self.Modified()

    @smproperty.stringvector(name="FileName", panel_visibility="never")
    @smdomain.filelist()
    @smhint.filechooser(extensions="toml", file_description=_DESCRIPTION)
    def SetFileName(self, name: str) -> None:
        self._set_input("file", "" if name in (None, "None") else name)

    @smproperty.stringvector(name="Overrides", default_values="")
    @smhint.xml('<Widget type="multi_line"/>')
    def SetOverrides(self, text: str) -> None:
        """One KEY=VALUE on each line, as for --set."""
        self._set_input("overrides", text or "")

    @smproperty.stringvector(name="Cases", information_only="1")
    def GetCases(self) -> list[str]:
        run = self._current_run()
        return run.names if run and not run.series else []

    @smproperty.stringvector(name="Case", default_values="")
    @smdomain.xml(
        '<StringListDomain name="list"><RequiredProperties><Property name="Cases" function="StringInfo"/>'
        "</RequiredProperties></StringListDomain>"
    )
    def SetCase(self, name: str) -> None:
        """The load case or combination. Modes and steps are chosen by the time, which is their number."""
        self._case = name or ""
        self.Modified()

    @smproperty.doublevector(name="TimestepValues", information_only="1", si_class="vtkSITimeStepsProperty")
    def GetTimestepValues(self) -> list[float]:
        run = self._current_run()
        if not run or not run.series:
            return []
        return [float(number) for number in range(1, len(run.names) + 1)]

    def _current_run(self) -> Any:
        """The run of the present inputs, or None if it failed."""
        if self._inputs["file"] and self._inputs != self._inputs_of_run:
            self._inputs_of_run = dict(self._inputs)
            self._solve()
        return self._run

    def _solve(self) -> None:
        """Run the present inputs, and pass the error or the warnings on to ParaView."""
        self._run = None
        lines = [line.strip() for line in self._inputs["overrides"].splitlines()]
        settings = [f"--set={line}" for line in lines if line]
        try:
            self._run = _Run(self._inputs["file"], settings)
        except OSError as error:
            _show_error(str(error))
            return
        for warning in self._run.warnings:
            vtkOutputWindow.GetInstance().DisplayWarningText(f"{warning}\n")

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        """Tell the pipeline which times there are: the numbers of the modes or steps."""
        information = outputs.GetInformationObject(0)
        information.Remove(Pipeline.TIME_STEPS())
        information.Remove(Pipeline.TIME_RANGE())
        if times := self.GetTimestepValues():
            information.Set(Pipeline.TIME_STEPS(), times, len(times))
            information.Set(Pipeline.TIME_RANGE(), [times[0], times[-1]], 2)
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        """Give the pipeline the grid of the chosen case, or of the mode or step nearest to its time."""
        output = vtkUnstructuredGrid.GetData(outputs)
        run = self._current_run()
        if not run:
            output.Initialize()  # never leave another model's results on the screen
        elif run.series:
            time = _requested_time(outputs.GetInformationObject(0))
            number = min(max(round(time), 1), len(run.names))
            output.ShallowCopy(run.grid(number - 1))
            output.GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), number)
        elif self._case and self._case not in run.names:
            output.Initialize()
            _show_error(f'there is no case "{self._case}". Choose one of {", ".join(run.names)}.')
        else:
            index = run.names.index(self._case) if self._case else 0
            output.ShallowCopy(run.grid(index))
        return 1


def _requested_time(information: Any) -> float:
    key = Pipeline.UPDATE_TIME_STEP()
    return information.Get(key) if information.Has(key) else 1
