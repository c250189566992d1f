"""Processing models, built as the modeler builds them."""

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)


def model(*steps, output="OUTPUT"):
    """Chain (algorithm id, parameters) steps, which are named "0", "1" and so on.

    A tuple (step, output) as a value takes an earlier result. The last step's ``output`` is the model's
    only parameter.
    """
    result = QgsProcessingModelAlgorithm("test", "test")
    result.setProvider(QgsApplication.processingRegistry().providerById("model"))
    source = QgsProcessingModelChildParameterSource
    for number, (algorithm, parameters) in enumerate(steps):
        child = QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(str(number))
        for name, value in parameters.items():
            linked = (
                source.fromChildOutput(*value) if isinstance(value, tuple) else source.fromStaticValue(value)
            )
            child.addParameterSources(name, [linked])
        if number == len(steps) - 1:
            final = QgsProcessingModelOutput("result")
            final.setChildId(str(number))
            final.setChildOutputName(output)
            child.setModelOutputs({"result": final})
        result.addChildAlgorithm(child)
    result.updateDestinationParameters()
    return result
