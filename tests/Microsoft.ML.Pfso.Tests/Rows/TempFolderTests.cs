namespace Microsoft.ML.Pfso.Tests;

/// <summary>Makes the system's temporary folder unusable, so no other test may run beside it.</summary>
[Collection(nameof(StreamingTests))]
public sealed class TempFolderTests : IDisposable
{
    private static readonly string Variable = OperatingSystem.IsWindows() ? "TMP" : "TMPDIR";
    private readonly string? _usual = Environment.GetEnvironmentVariable(Variable);
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();
    private readonly string _notAFolder;
    private readonly Problem _problem = new("RbPfso", 20_000);

    public TempFolderTests()
    {
        _notAFolder = Path.Combine(_folder.FullName, "a file");
        File.WriteAllText(_notAFolder, "");
        Environment.SetEnvironmentVariable(Variable, _notAFolder);
    }

    public void Dispose()
    {
        Environment.SetEnvironmentVariable(Variable, _usual);
        _folder.Delete(recursive: true);
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("GamPfso")]
    public void TheContextsFolderServesSpillingAndALoadedPosterior(string name)
    {
        var ml = new MLContext(0) { TempFilePath = _folder.FullName };
        var model = Trainers.Create(Trainers.Options(name) with { MemoryBudget = 400_000 }, ml).Fit(_problem.Train.View());
        _problem.AssertGood(model);

        using var stream = new MemoryStream();
        ml.Model.Save(model, null, stream);
        var loaded = ml.Model.Load(new MemoryStream(stream.ToArray()), out _);
        Assert.Equal(20_000, ml.Model.GetPosterior(loaded).RowsSeen);
        Assert.Equal(21_000, ml.Model.GetPosterior(ml.Model.Update(loaded, _problem.Test.View())).RowsSeen);
    }

    [Fact]
    public void AFreshModelsPosteriorTouchesNoFile() =>
        Assert.Equal(20_000, _problem.Fit(_problem.Train).Posterior().RowsSeen);

    [Fact]
    public void SpillingWithNoUsableFolderNamesTheSetting()
    {
        var error = Assert.Throws<IOException>(() => Trainers.Fit(_problem.Options with { MemoryBudget = 400_000 }, _problem.Train));
        Assert.Contains("MLContext.TempFilePath", error.Message);
    }
}
