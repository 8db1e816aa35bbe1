// An alias cannot name another alias, so BinaryTransformer spells out the model that BinaryModel names.
global using BinaryModel = Microsoft.ML.Calibrators.CalibratedModelParametersBase<
    Microsoft.ML.Trainers.FastTree.FastTreeBinaryModelParameters,
    Microsoft.ML.Calibrators.PlattCalibrator>;
global using BinaryTransformer = Microsoft.ML.Data.BinaryPredictionTransformer<
    Microsoft.ML.Calibrators.CalibratedModelParametersBase<
        Microsoft.ML.Trainers.FastTree.FastTreeBinaryModelParameters,
        Microsoft.ML.Calibrators.PlattCalibrator>>;
global using RegressionModel = Microsoft.ML.Trainers.FastTree.FastTreeRegressionModelParameters;
global using RegressionTransformer = Microsoft.ML.Data.RegressionPredictionTransformer<
    Microsoft.ML.Trainers.FastTree.FastTreeRegressionModelParameters>;
