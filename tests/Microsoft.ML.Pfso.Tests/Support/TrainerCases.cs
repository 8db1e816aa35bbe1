namespace Microsoft.ML.Pfso.Tests;

internal sealed class AllTrainers() : TheoryData<string>([.. Trainers.Binary, .. Trainers.Regression]);

internal sealed class BinaryTrainers() : TheoryData<string>(Trainers.Binary);

internal sealed class TrainersWithPosterior() : TheoryData<string>([.. Trainers.Binary.Except(["Ipm", "Adaline"]), .. Trainers.Regression]);

internal sealed class LinearTrainers() : TheoryData<string>([.. Trainers.LinearBinary, .. Trainers.LinearRegression]);

internal sealed class LinearBinaryTrainers() : TheoryData<string>(Trainers.LinearBinary);

internal sealed class LinearTrainersWithPosterior() : TheoryData<string>([.. Trainers.LinearBinary.Except(["Ipm", "Adaline"]), .. Trainers.LinearRegression]);

internal sealed class GamTrainers() : TheoryData<string>("GamPfso", "GamPfsoRegression");

/// <summary>Hears of progress on the reporting thread, as <see cref="Progress{T}"/> does not.</summary>
internal sealed class Listener(Action<TrainingProgress> hear) : IProgress<TrainingProgress>
{
    public void Report(TrainingProgress value) => hear(value);
}
